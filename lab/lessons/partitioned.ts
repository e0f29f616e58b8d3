import * as lab from 'biglock';

const strategy = lab.defineStrategy({
  name: 'my-partitioned',
  description: 'each core owns its objects, and stops the rest to use theirs',
  create({ cores, createLock }) {
    // The right to stop cores, so that two never stop each other.
    const lock = createLock('stopper');
    const allCores = [...Array(cores).keys()];

    // Gives up at the first object of another core's, and returns false.
    function* runAtHome(entry: lab.KernelEntry): lab.Task<boolean> {
      const restart = yield* entry.run({
        restartsLate: true,
        *lock(object, field) {
          const home = yield* entry.homeOf(object, field);
          if (home !== entry.core) throw new lab.Restart();
        },
      });
      return !restart;
    }

    function* runAlone(entry: lab.KernelEntry): lab.Task {
      const others = allCores.filter((core) => core !== entry.core);
      const token = yield* lock.acquire(entry.cpu);
      yield* entry.stop(others);
      yield* entry.run();
      yield* entry.resume(others);
      yield* lock.release(entry.cpu, token);
    }

    return function* enter(entry) {
      const isDone = !entry.exclusive && (yield* runAtHome(entry));
      if (!isDone) yield* runAlone(entry);
      yield* entry.finish();
    };
  },
});

export default lab.definePlugin({ strategies: [strategy] });
