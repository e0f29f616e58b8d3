// A program is `{ words, cores }`, where each core is a list of instructions. The axioms speak of events instead:
// the reads and writes that those instructions make.

export const BARRIERS = ['fence', 'acquireFence', 'releaseFence', 'storeFence'];

export const isAtomic = ({ kind }) => kind === 'exchange' || kind === 'compareExchange';
export const isReading = (instruction) => !BARRIERS.includes(instruction.kind) && instruction.kind !== 'store';
export const isWriting = (instruction) => instruction.kind === 'store' || isAtomic(instruction);

/** A spin always ends with the value that it waits for, so there is nothing to learn from its result. */
export const isObserved = (instruction) => isReading(instruction) && instruction.kind !== 'spinUntil';

/** The events, each core's in program order, if the compare-exchanges in `failing` fail and the others succeed. */
export function eventsOf({ cores }, failing) {
  const events = [];
  for (const [core, instructions] of cores.entries()) {
    for (const [position, instruction] of instructions.entries()) {
      const common = { core, position, instruction, word: instruction.word, fails: failing.includes(instruction) };
      if (isReading(instruction)) events.push({ ...common, id: events.length, type: 'read' });
      if (isWriting(instruction) && !common.fails) events.push({ ...common, id: events.length, type: 'write' });
    }
  }
  return events;
}

/** Every pair of events of one core, the earlier one first. */
export function programOrder(events) {
  const pairs = [];
  for (const first of events) {
    for (const second of events) {
      if (first.core === second.core && first.id < second.id) pairs.push([first, second]);
    }
  }
  return pairs;
}
