import type { Strategy } from '../kernel/strategies/strategy.ts';
import { isBuiltInDefinition } from '../plugins/catalog.ts';

/** What a reader of Step needs to know of each built-in strategy, to see why it does what it does. */
const NOTES: Record<string, string> = {
  none: 'There is no lock, so nothing keeps two cores apart.',
  bkl: 'A core holds the one lock, bkl, for its whole visit to the kernel. Any other core that enters must wait.',
  fine:
    'A core first takes the read side of bigReader, which all cores can hold at once. Only a holder of the write side ' +
    'may change caps or delete objects, so a reader looks up caps with no further lock. It then locks each object ' +
    'that it will change. A fixed order prevents deadlock: endpoints, then threads, then ready queues.',
  rtm:
    'A core runs the handler as one transaction, and takes no lock. If that keeps aborting, it takes the lock bkl ' +
    'instead. So each transaction first reads bkl, to see that its last cell is not pending, which means that it is free. ' +
    'It aborts if another core takes it later.',
  combining: 'A core posts its entry in its mailbox. Whichever core holds the lock combiner runs all posted entries.',
  partitioned: "A core uses its own objects with no lock. To use another core's, it first stops that core by an IPI.",
};

export function noteOn(strategy: Strategy): string {
  const { name, description } = strategy;
  if (!isBuiltInDefinition(strategy)) return `${name} is the strategy in the editor: ${description}.`;
  return `${name} is built in, and is not the code in the editor. ${NOTES[name]}`;
}
