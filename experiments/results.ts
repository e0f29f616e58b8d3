import type { MachineConfig } from '../machine/config.ts';
import { type ClaimVerdict, judge } from './claims.ts';
import type { Claim, Experiment } from './experiment.ts';
import type { Explanation } from './explain/index.ts';
import type { PluginRecord, Provenance } from './provenance.ts';
import type { Row } from './row.ts';
import { matches } from './select.ts';
import type { Shard } from './shard.ts';
import { type Estimate, estimateMetric, groupByPoint } from './statistics.ts';

const SUMMARISED = ['opsPerSecond', 'cyclesPerOp', 'abortRate', 'fallbacks', 'fairness', 'missesPerOp'] as const;

/** One point, over all its seeds. */
export interface PointSummary extends Omit<Row, 'seed' | 'valid' | 'violation' | 'metrics'> {
  seeds: number[];
  /** False if any seed's run was invalid. */
  valid: boolean;
  /** Means with 95% intervals, over the valid runs. Empty if there were none. */
  metrics: Partial<Record<(typeof SUMMARISED)[number], Estimate>>;
}

/** What `results.json` holds, and what `run` and `experiment` print as JSON. */
export interface Results extends Provenance {
  formatVersion: 1;
  /** All that differs between two runs of one command. */
  host?: { seconds: number };
  /** Of biglock. */
  version: string;
  /** Gives these rows again. For a shard, it gives the whole. */
  command: string;
  plugins: PluginRecord[];
  /** With the command line's changes, and with machine files written out. */
  experiment: Experiment;
  /** Each machine that ran, in full, with `machine.*` settings applied. */
  machines: MachineConfig[];
  shard: Shard | null;
  notes: string[];
  /** If there are any: why the rows may not be what the user takes them for. */
  warnings?: string[];
  rows: Row[];
  /** These two are empty in a shard, which sees only some of the seeds and part of each curve. */
  summaries: PointSummary[];
  claims: ClaimVerdict[];
  explanations: Explanation[];
}

function summarise(runs: readonly Row[]): PointSummary {
  const { workload, machine, strategy, lock, cores, params, ops } = runs[0];
  const estimates = SUMMARISED.map((metric) => [metric, estimateMetric(runs, metric)] as const);
  return {
    workload,
    machine,
    strategy,
    lock,
    cores,
    params,
    ops,
    seeds: runs.map(({ seed }) => seed),
    valid: runs.every(({ valid }) => valid),
    metrics: Object.fromEntries(estimates.filter(([, estimate]) => estimate)),
  };
}

/** Works out the summaries and the verdicts from the rows. */
export function conclude(measured: Omit<Results, 'summaries' | 'claims'>): Results {
  const { explanations, ...rest } = measured;
  const { shard, rows, experiment } = measured;
  const summaries = shard ? [] : groupByPoint(rows).map(summarise);
  const claims = shard ? [] : judge(experiment.claims ?? [], rows);
  return { ...rest, summaries, claims, explanations };
}

function expectsInvalid({ value, each, over, atMost = Infinity }: Claim, row: Row): boolean {
  return value.metric === 'valid' && !over && atMost < 1 && matches(row, { ...each, ...value.where });
}

/** The invalid rows, but for those that a claim on the metric `valid` expects to be so. */
export function unexpectedlyInvalid({ rows, experiment }: Pick<Results, 'rows' | 'experiment'>): Row[] {
  return rows.filter((row) => !row.valid && !experiment.claims?.some((claim) => expectsInvalid(claim, row)));
}
