import type { Estimate } from '../experiments/statistics.ts';
import { plural } from '../support/printing.ts';
import type { ParameterValue } from '../workloads/parameters.ts';

export { capitalised, metricLabel } from '../experiments/metric-labels.ts';

export type Settings = Readonly<Record<string, ParameterValue | undefined>>;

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
