/** `$1` and `$2` stand for the parts of a metric's path. */
const METRICS: [path: RegExp, label: string][] = [
  [/^opsPerSecond$/, 'Throughput (operations per second)'],
  [/^cyclesPerOp$/, 'Time per operation on one core (cycles)'],
  [/^abortRate$/, 'Aborts (share of transactions)'],
  [/^missesPerOp$/, 'Coherence traffic (misses per operation)'],
  [/^fairness$/, "Fairness (Jain's index; 1 is equal shares)"],
  [/^valid$/, 'Valid runs (share)'],
  [/^(accesses|transactions|fallbacks|operations|hits|misses|invalidations)$/, '$1 (count)'],
  [/^aborts\.(.+)$/, '$1 aborts (count)'],
  [/^cycles\.(.+)$/, 'Time spent: $1 (cycles, all cores)'],
  [/^latency\.interrupt\.(mean|p\d+|max)$/, 'Interrupt latency, $1 (cycles)'],
  [/^latency\.(.+)\.count$/, 'Samples of $1 time (count)'],
  [/^latency\.(.+)\.(.+)$/, '$1 time, $2 (cycles)'],
  [/^workload\.criticalSlowdown$/, 'Critical section (times as long as on one core)'],
  [/^workload\.elapsedPerOp$/, 'Elapsed time per operation (cycles)'],
  [/^workload\.roundTripsPerOp$/, 'Round trips per operation'],
  [/^workload\.(.+)PerOp$/, '$1 per operation'],
  [/^workload\.(.+)$/, '$1'],
];

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export function metricLabel(path: string): string {
  const known = METRICS.find(([pattern]) => pattern.test(path));
  return known ? capitalised(path.replace(...known)) : path;
}
