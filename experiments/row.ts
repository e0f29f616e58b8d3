import { sumSimple as sum } from 'simple-statistics';
import type { AbortCause } from '../htm/status.ts';
import type { MachineConfig } from '../machine/config.ts';
import { type ActivityName, combine, type CoreCounters } from '../machine/timed/counters.ts';
import type { TimedResult } from '../machine/timed/engine.ts';
import type { Summary } from '../machine/timed/histogram.ts';
import type { ParameterValue } from '../workloads/parameters.ts';

/** Everything but `accesses` covers the measured window alone. */
export interface Metrics {
  /** In simulated seconds, all cores together. */
  opsPerSecond: number;
  /** As one core sees it. */
  cyclesPerOp: number;
  /** Loads, stores and atomics really executed, warm-up included. */
  accesses: number;
  transactions: number;
  /** The share of transactions that aborted. */
  abortRate: number;
  fallbacks: number;
  aborts: Record<AbortCause, number>;
  operations: number;
  /** Jain's index of the operations done by each core: 1 if all did the same, and 1/n if one did everything. */
  fairness: number;
  hits: number;
  misses: number;
  invalidations: number;
  /** Coherence traffic: requests that went to the interconnect. */
  missesPerOp: number;
  /** Summed over the cores. */
  cycles: Record<ActivityName, number>;
  /** In cycles. `operation` is the time between a core's operations; workloads add their own, such as `wait`. */
  latency: Record<string, Summary>;
  /** Figures that only this workload has. */
  workload: Record<string, number>;
  perCore: CoreCounters[];
}

/** The result of one run. */
export interface Row {
  workload: string;
  machine: string;
  /** Null where it does not apply. */
  strategy: string | null;
  lock: string | null;
  cores: number;
  /** All of the workload's parameters, and any dotted setting that was given. */
  params: Record<string, ParameterValue>;
  seed: number;
  /** Measured operations for each core. */
  ops: number;
  /** False if an invariant broke or the run hung. The metrics then mean nothing. */
  valid: boolean;
  violation?: string;
  metrics: Metrics;
}

const ratio = (top: number, bottom: number): number => (bottom > 0 ? top / bottom : 0);

export function metricsOf(
  result: TimedResult,
  machine: MachineConfig,
  workers: number,
  workload: Record<string, number>,
): Metrics {
  const { cycles, operations, cores } = result;
  const total = cores.reduce((a, b) => combine(a, b, (x, y) => x + y));
  return {
    opsPerSecond: ratio(operations, cycles) * machine.gigahertz * 1e9,
    cyclesPerOp: ratio(cycles * workers, operations),
    accesses: result.accesses,
    transactions: total.transactions,
    abortRate: ratio(sum(Object.values(total.aborts)), total.transactions),
    fallbacks: result.counts.fallbacks ?? 0,
    aborts: total.aborts,
    operations,
    fairness: ratio(operations ** 2, workers * sum(cores.map((core) => core.operations ** 2))),
    hits: total.hits,
    misses: total.misses,
    invalidations: total.invalidations,
    missesPerOp: ratio(total.misses, operations),
    cycles: total.cycles,
    latency: result.histograms,
    workload,
    perCore: cores,
  };
}
