import type { Estimate } from '../experiments/statistics.ts';
import { plural } from '../support/printing.ts';
import type { ParameterValue } from '../workloads/parameters.ts';

export type Settings = Readonly<Record<string, ParameterValue | undefined>>;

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

const SETTINGS: Record<string, string> = {
  cores: 'Cores',
  delay: 'Delay before each syscall (cycles)',
  critical: 'Critical section (cycles)',
  think: 'Time between acquisitions (cycles)',
  lines: 'Cache lines written',
  length: 'Message length (words)',
  work: 'User work per request (cycles)',
  caps: 'Caps revoked',
  preemptEvery: 'Time between preemptions (cycles)',
  preemptFor: 'Length of a preemption (cycles)',
};

/** The values of these speak for themselves. */
const NAMED = ['workload', 'machine', 'strategy', 'lock'];

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export function metricLabel(path: string): string {
  const known = METRICS.find(([pattern]) => pattern.test(path));
  return known ? capitalised(path.replace(...known)) : path;
}

export const settingLabel = (key: string): string => (Object.hasOwn(SETTINGS, key) ? SETTINGS[key] : key);

/** Some settings in words, such as `rtm, 8 cores, layout=packed`. */
export function settingsLabel(settings: Settings, keys: readonly string[]): string {
  const words = keys.flatMap((key) => {
    const value = settings[key];
    if (value === undefined) return [];
    if (key === 'cores') return plural(Number(value), 'core');
    return NAMED.includes(key) ? String(value) : `${key}=${value}`;
  });
  return words.join(', ');
}

const NEGLIGIBLE = 1e-4;
const short = new Intl.NumberFormat('en-US', { notation: 'compact', maximumSignificantDigits: 3 });
const significant = new Intl.NumberFormat('en-GB', { maximumSignificantDigits: 3 });
const rounded = new Intl.NumberFormat('en-GB', { maximumFractionDigits: 0 });

export const number = (value: number): string => (Math.abs(value) < 100 ? significant : rounded).format(value);

export const tick = (value: number): string =>
  Math.abs(value) < 1000 ? significant.format(value) : short.format(value).replace('K', 'k').replace('B', 'G');

/** For the value of a setting, where 1,024 must not become 1.02k. */
export const exactTick = (value: number): string =>
  Number(value.toPrecision(3)) === value ? tick(value) : value.toLocaleString('en-GB');

export const share = (value: number): string => `${significant.format(100 * value)}%`;

/** An interval too narrow to matter is left out. Most of those are only rounding errors.  */
export function withMargin({ mean, margin }: Pick<Estimate, 'mean' | 'margin'>, format = number): string {
  return margin && margin > NEGLIGIBLE * mean
    ? `${format(mean)} ± ${format(Number(margin.toPrecision(2)))}`
    : format(mean);
}
