import type { Task } from '../../machine/instruction.ts';
import type { Field, Pointer } from '../../machine/struct.ts';
import { defineStrategy, type KernelEntry, Restart } from './strategy.ts';

/**
 * The multikernel's trade-off (Baumann and others, 2009), on one kernel. Each object has a home core, which uses it with
 * no lock and no atomic. An entry that comes to another core's object starts again, after it has stopped that core by an
 * IPI. So what is local costs next to nothing, and what is not costs far more than a lock would.
 */
export const partitioned = defineStrategy({
  name: 'partitioned',
  description: "each core owns its objects, and stops another core to use that one's",
  create({ cores, createLock }) {
    const allCores = [...Array(cores).keys()];
    const locks = allCores.map((core) => createLock(`partition#${core}`));

    /** Runs the entry on the objects of these cores. If they are not enough, returns the cores that it needs. */
    function* attempt(entry: KernelEntry, homes: number[]): Task<number[] | undefined> {
      let needed = allCores;
      function* lock(object: Pointer, field: Field): Task {
        const home = yield* entry.homeOf(object, field);
        if (homes.includes(home)) return;
        needed = allCores.filter((core) => core === home || homes.includes(core));
        throw new Restart();
      }
      const restart = yield* homes.length === cores ? entry.run() : entry.run({ lock, restartsLate: true });
      return restart ? needed : undefined;
    }

    /**
     * Holding a core's lock gives the right to stop it. This core takes its own too, so that two never stop each other. It
     * takes them all in order, and before it stops any core, so no wait can be part of a cycle.
     */
    function* attemptWithOthers(entry: KernelEntry, homes: number[]): Task<number[] | undefined> {
      const others = homes.filter((core) => core !== entry.core);
      const tokens: unknown[] = [];
      for (const core of homes) tokens.push(yield* locks[core].acquire(entry.cpu));
      yield* entry.stop(others);
      const needed = yield* attempt(entry, homes);
      yield* entry.resume(others);
      for (const [index, core] of homes.entries()) yield* locks[core].release(entry.cpu, tokens[index]);
      return needed;
    }

    return function* enterPartitioned(entry) {
      let homes: number[] | undefined = entry.exclusive ? allCores : [entry.core];
      while (homes) homes = yield* homes.length === 1 ? attempt(entry, homes) : attemptWithOthers(entry, homes);
      yield* entry.finish();
    };
  },
});
