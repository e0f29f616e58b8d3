import { InputError } from '../support/errors.ts';

/** A plug-in that a result was made with. */
export interface PluginRecord {
  path: string;
  digest: string;
  /** Something through which it can reach Node, such as `node:fs`. Then the digest does not cover all that it reads. */
  reaches?: string;
}

/** What a result depends on besides its options. Results that were saved before a key existed lack it. */
export interface Provenance {
  /** A digest of biglock's source, which tells apart two checkouts of one version. */
  build?: string;
  plugins?: PluginRecord[];
  /** Only in results of earlier releases: a digest of each file and environment variable that a plug-in read. */
  inputs?: Record<string, string>;
}

/** What parts of one whole have in common. Throws if any two come from different code or data. */
export function commonProvenance(parts: readonly (Provenance & { readonly source: string })[]): Provenance {
  const [first] = parts;
  const inputs = new Map<string, { digest: string; source: string }>();
  const digestsOf = ({ plugins = [] }: Provenance): string => plugins.map(({ digest }) => digest).join();
  for (const part of parts) {
    const differ = (what: string, other = first.source): InputError =>
      new InputError(`${other} and ${part.source} come from different ${what}.`);
    if (part.build !== first.build) throw differ('versions of biglock');
    if (digestsOf(part) !== digestsOf(first)) throw differ('plug-ins');
    for (const [name, digest] of Object.entries(part.inputs ?? {})) {
      const earlier = inputs.get(name) ?? { digest, source: part.source };
      if (earlier.digest !== digest) throw differ(`contents of ${name}`, earlier.source);
      inputs.set(name, earlier);
    }
  }
  const sorted = [...inputs].sort(([a], [b]) => (a < b ? -1 : 1)).map(([name, { digest }]) => [name, digest] as const);
  return { build: first.build, plugins: first.plugins, ...(inputs.size > 0 && { inputs: Object.fromEntries(sorted) }) };
}

/** The warnings of a whole: those that its parts share, and one for each plug-in whose data cannot be compared. */
export function mergedWarnings(parts: readonly (Provenance & { readonly warnings?: readonly string[] })[]): string[] {
  const [{ plugins = [], warnings = [] }] = parts;
  const open = parts.length > 1 ? plugins.filter(({ reaches }) => reaches) : [];
  const doubts = open.map(
    ({ path, reaches }) => `${path} uses ${reaches}, so biglock cannot tell whether every shard read the same data.`,
  );
  return [...warnings, ...doubts];
}
