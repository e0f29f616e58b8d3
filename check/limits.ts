// `--help` quotes these, so this file imports nothing.

/** Past any of these, a search stops and is incomplete. */
export interface Limits {
  readonly states: number;
  readonly seconds: number;
  readonly megabytes: number;
}

export const DEFAULT_LIMITS: Limits = { states: 50_000_000, seconds: 600, megabytes: 2000 };

/** The untimed machine can run more, but no search of that size would end, and no table would fit a page. */
export const MAX_UNTIMED_CORES = 16;

export const MAX_TICKS = 100;

export const DEFAULT_CLOCK_JUMPS = 3;

/** What a search tries next, if the default has cut runs off. */
export const MORE_CLOCK_JUMPS = 24;
export const MAX_CLOCK_JUMPS = 100;
/** For a single run: as good as no bound, and few enough that every reading is an exact number. */
export const UNBOUNDED_CLOCK_JUMPS = 4096;

export const DEFAULT_SCHEDULES = 1000;
export const DEFAULT_RUNS = 200;
export const MAX_FUZZ_SECONDS = 86_400;
