// When simulated code has run for too long. Code can go on and on in five ways, and each is noticed by another measure.
// Four are here. The fifth is a timed run in which time passes and no operation ends, which `engine.watchdog` limits.

/** Host seconds in a plain loop that issues no instruction, so that no engine gets control. */
export const LONGEST_COMPUTATION = 5;

/** Instructions in a row during which nothing else can happen: they take no simulated time, or give no core a turn. */
export const LONGEST_BURST = 10_000_000;

/** Instructions of one program, where no clock runs, not counting iterations that bring it back to an earlier state. */
export const LONGEST_HISTORY = 20_000;

/** The same for a recursion, in calls. Each is dearer than the one before, so a search does not wait for a full stack. */
export const DEEPEST_RECURSION = 1000;

/** Steps of all the cores together, in one run where no clock runs. */
export const LONGEST_SCHEDULE = 100_000;
