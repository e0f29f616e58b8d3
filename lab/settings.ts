/** The lab's form. Most values are the text of a command line's option, and an empty one is left out. */
export const DEFAULT_SETTINGS = {
  workload: 'spinlock',
  machine: 'haswell',
  /** The built-in locks and strategies to measure beside the user's own. */
  locks: '',
  strategies: '',
  cores: '1-8',
  /** `name=list` pairs, with spaces between them. */
  set: '',
  ops: '100',
  seed: '1',
  scenario: 'mutex',
  memory: 'tso',
  checkCores: '2',
  checkSet: '',
  runs: '30',
  stepCores: '3',
  /** What the chart shows at first: `throughput`, `fairness`, `latency` or `aborts`. */
  plot: 'throughput',
};

export type Settings = Readonly<typeof DEFAULT_SETTINGS>;

/** What the user has made of a lesson. */
export interface Draft {
  readonly code: string;
  readonly settings: Settings;
}

/** What messages, commands and the download call the user's code. */
export const PLUGIN_FILE = 'my-plugin.ts';

/** Reads a draft from storage or from a link, where anything may be. Undefined if it is none. */
export function asDraft(data: unknown): Draft | undefined {
  const { code, settings } = Object(data) as { code?: unknown; settings?: unknown };
  if (typeof code !== 'string') return undefined;
  const given = Object(settings) as Record<string, unknown>;
  const entries = Object.entries(DEFAULT_SETTINGS).map(([name, usual]) => [
    name,
    typeof given[name] === 'string' ? given[name] : usual,
  ]);
  return { code, settings: Object.fromEntries(entries) as Settings };
}
