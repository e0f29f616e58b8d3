import { createHash } from 'node:crypto';

/** The bundler defines it. */
declare const SOURCE_DIGEST: string;

/** Changes whenever biglock's source does. */
export const BUILD = SOURCE_DIGEST;

export const digestOf = (data: unknown): string =>
  createHash('sha256').update(JSON.stringify(data)).digest('hex').slice(0, 16);
