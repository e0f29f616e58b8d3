import { Violation } from './violation.ts';

// What simulated code can do wrong to the machine, in the same words under both engines.

export const strayXend = (): Violation => new Violation('xend', 'ran XEND outside a transaction');

export const strayTrap = (): Violation => new Violation('bad-operand', 'trapped, but was not in user mode');

export const noSuchThread = (thread: number): Violation =>
  new Violation('bad-operand', `entered user thread ${thread}, which does not exist`);

export const threadRunsTwice = (thread: number, otherCore: number): Violation =>
  new Violation('one_core_per_thread', `ran user thread ${thread}, which core ${otherCore} is running too`);

export const noSuchCore = (core: number): Violation =>
  new Violation('bad-operand', `sent an IPI to core ${core}, which does not exist`);

export const noSuchDevice = (line: number, core: number): Violation =>
  new Violation('bad-operand', `used line ${line}, and core ${core} has no device on it`);

export const noSuchVector = (vector: number): Violation =>
  new Violation('bad-operand', `sent an IPI with the vector ${vector}, for which the kernel has no handler`);

export const privileged = (): Violation =>
  new Violation('bad-operand', 'tried to disable or enable interrupts, which a thread under a kernel may not');
