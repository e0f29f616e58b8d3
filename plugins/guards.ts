// What instrumented code calls, as `__guards`. Each does what the code that it replaces did, and tells the tracker.

export * from './guards/accesses.ts';
export { callee, construct, method, notGenerator } from './guards/calls.ts';
export { load, operand, rehearse, returnsTo } from './guards/inert.ts';
export { iterable, iterate, loop, turn } from './guards/loops.ts';
export { entered, reached } from './guards/probes.ts';
export { add, asKey, compare, subtract, tested } from './guards/operators.ts';

/** Every instrumented function mentions this, which is how it is told from one that is not. */
export const instrumentedByBiglock = true;
