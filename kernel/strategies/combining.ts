import { type Again, again } from '../../machine/control-flow.ts';
import type { Task } from '../../machine/instruction.ts';
import { struct, word } from '../../machine/struct.ts';
import { defineStrategy, type KernelEntry } from './strategy.ts';

const Combiner = struct('combiner', { locked: word('sync') });

/**
 * Flat combining (Hendler, Incze, Shavit and Tzafrir, 2010). Every core posts its entry, and the one that gets the lock
 * runs them all. So the lock and the objects that cores share stay in one cache for a whole round. But what a core shares
 * with nobody must travel to the combiner, and back.
 */
export const combining = defineStrategy({
  name: 'combining',
  description: 'flat combining: whoever holds the lock runs the entries that all cores have posted',
  usesLock: false,
  create({ memory, cores }) {
    const lock = memory.allocate(Combiner, { name: 'combiner' });
    const nextAfter = (core: number): Again | void => (core + 1 < cores ? again(core + 1) : undefined);

    function* runPosted(entry: KernelEntry, core: number): Task<Again | void> {
      const posted = yield* entry.take(core);
      if (posted) {
        yield* posted.run();
        yield* posted.finish();
      }
      return nextAfter(core);
    }

    /** A core that posted after its turn has found the lock held, and waits. If one tries again, it will serve them all. */
    function* wakeLatecomer(entry: KernelEntry, core: number): Task<Again | void> {
      const posted = yield* entry.take(core);
      return posted ? yield* posted.handBack() : nextAfter(core);
    }

    function* combineIfFree(entry: KernelEntry): Task {
      const { cpu } = entry;
      if (yield* cpu.load(lock, Combiner.locked)) return;
      if (yield* cpu.exchange(lock, Combiner.locked, 1, 'acquire')) return;
      yield* cpu.note('acquire', 'combiner');
      yield* cpu.retry((core) => runPosted(entry, core));
      yield* cpu.note('release', 'combiner');
      yield* cpu.store(lock, Combiner.locked, 0, 'release');
      // With the fence in `post`: either a latecomer sees that the lock is free, or this core sees its entry.
      yield* cpu.fence();
      yield* cpu.retry((core) => wakeLatecomer(entry, core));
    }

    return function* enterCombining(entry) {
      yield* entry.cpu.retry(function* offer() {
        yield* entry.post();
        yield* combineIfFree(entry);
        if (!(yield* entry.awaitResult())) return again();
      });
      yield* entry.finish();
    };
  },
});
