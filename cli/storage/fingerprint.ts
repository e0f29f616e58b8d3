import { createHash } from 'node:crypto';
import type { Provenance } from '../../experiments/provenance.ts';
import type { LoadedPlugins } from '../plugins/index.ts';

/** The bundler defines it. It changes whenever biglock's source does. */
declare const SOURCE_DIGEST: string;

export const digestOf = (data: unknown): string =>
  createHash('sha256').update(JSON.stringify(data)).digest('hex').slice(0, 16);

/** The code that a result comes from. */
export const codeOf = ({ modules }: LoadedPlugins): Required<Omit<Provenance, 'inputs'>> => ({
  build: SOURCE_DIGEST,
  plugins: modules.map(({ path, code, reaches }) => ({ path, digest: digestOf(code), ...(reaches && { reaches }) })),
});
