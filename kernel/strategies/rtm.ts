import { elide } from '../../locks/elision.ts';
import { enterLocked } from './bkl.ts';
import { defineStrategy } from './strategy.ts';

/** The big-lock kernel, elided: entries that touch different lines run in parallel, with no object locks to get right. */
export const rtm = defineStrategy({
  name: 'rtm',
  description: 'each entry is one transaction, with the big kernel lock as fallback',
  needsRtm: true,
  create({ createLock, elision }) {
    const lock = createLock('bkl');
    return function* enterSpeculatively(entry) {
      const committed = yield* elide(entry.cpu, lock, elision, () => entry.run());
      yield* committed ? entry.finish() : enterLocked(lock, entry);
    };
  },
});
