// When simulated code has run for too long. Code can go on and on in a few ways, and each is noticed by another
// measure. One is not here: a timed run in which time passes and no operation ends, which `engine.watchdog` limits.

/** Host seconds in a plain loop that issues no instruction, so that no engine gets control. */
export const LONGEST_COMPUTATION = 5;

/** Instructions at one instant of a timed run. The clock would never stop such a loop. */
export const LONGEST_INSTANT = 1_000_000;

/** Instructions in a row that give no other core a turn, where no clock runs: delays, or code that runs alone. */
export const LONGEST_BURST = 10_000_000;

/** Instructions of one program, where no clock runs, not counting iterations that bring it back to an earlier state. */
export const LONGEST_HISTORY = 20_000;

/** The same for a recursion, in calls. Each is dearer than the one before, so a search does not wait for a full stack. */
export const DEEPEST_RECURSION = 1000;

/** Steps of all the cores together, in one run where no clock runs. */
export const LONGEST_SCHEDULE = 100_000;
