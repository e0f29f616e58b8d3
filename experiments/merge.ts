import isEqual from 'fast-deep-equal';
import { InputError } from '../support/errors.ts';
import { commonProvenance, mergedWarnings } from './provenance.ts';
import { conclude, type Results } from './results.ts';
import type { Row } from './row.ts';
import { completeShards, type Shard } from './shard.ts';

export interface Part {
  /** Where it was read from. */
  readonly source: string;
  readonly results: Results;
}

/** What shards of one whole have in common. */
const SHARED: Record<string, (results: Results) => unknown> = {
  'versions of biglock': ({ version }) => version,
  machines: ({ machines }) => machines,
  'experiments or options': ({ experiment }) => experiment,
};

const runKey = ({ workload, machine, strategy, lock, cores, params, seed, ops }: Omit<Row, 'metrics'>): string =>
  JSON.stringify([workload, machine, strategy, lock, cores, params, seed, ops]);

/** A part's results. Throws unless they are a shard of the same whole as the first part. */
function asShard({ source, results }: Part, first: Part): Results & { shard: Shard } {
  for (const [what, valueIn] of Object.entries(SHARED)) {
    if (!isEqual(valueIn(results), valueIn(first.results)))
      throw new InputError(`${first.source} and ${source} come from different ${what}.`);
  }
  if (!results.shard) throw new InputError(`${source} is a whole result and not a shard, so it cannot be merged.`);
  return { ...results, shard: results.shard };
}

/** The results that one plain run would have given. Throws unless the parts are one whole, or all the shards of one. */
export function merge(parts: readonly Part[]): Results {
  const [first] = parts;
  if (parts.length === 1 && !first.results.shard) return conclude(first.results);
  const { inputs } = commonProvenance(parts.map(({ source, results }) => ({ source, ...results })));
  const shards = completeShards(parts.map((part) => asShard(part, first)));

  // Points were dealt out in turn, so they are gathered in turn.
  const total = shards.reduce((sum, { rows }) => sum + rows.length, 0);
  const rows = Array.from({ length: total }, (_, position) => {
    const index = position % shards.length;
    const row = shards[index].rows.at(Math.floor(position / shards.length));
    if (!row) throw new InputError(`Shard ${index + 1}/${shards.length} has lost some of its rows.`);
    return row;
  });
  const explained = new Map(shards.flatMap(({ explanations }) => explanations).map((each) => [runKey(each), each]));
  const seconds = shards.reduce((sum, { host }) => sum + (host?.seconds ?? 0), 0);
  const explanations = rows.flatMap((row) => explained.get(runKey(row)) ?? []);
  const warnings = mergedWarnings(shards);
  return conclude({
    ...shards[0],
    ...(inputs && { inputs }),
    ...(warnings.length > 0 && { warnings }),
    host: { seconds: Number(seconds.toFixed(3)) },
    shard: null,
    rows,
    explanations,
  });
}
