/** Input past one of these is refused before anything runs. */
export const LIMITS = {
  ops: 100_000_000,
  seed: 2 ** 32 - 1,
  repeat: 1000,
  /** Runs in one sweep or experiment, with every seed counted. */
  points: 20_000,
  /** The cores of all those runs together. A row holds counters for each core, so this bounds the size of results. */
  coresInAll: 500_000,
  /** Cache lines that the simulator keeps track of: the last level, and every core's first level. */
  cacheLines: 2 ** 25,
  jobs: 256,
  /** Machines, experiments, plug-ins and other files that people write. */
  fileBytes: 4 * 2 ** 20,
  resultsBytes: 500 * 2 ** 20,
} as const;

/** The width or the height of a chart. */
export const CHART_PIXELS = { min: 100, max: 10_000 } as const;
