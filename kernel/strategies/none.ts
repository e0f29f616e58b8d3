import { defineStrategy } from './strategy.ts';

/** The upper bound on speed. It is correct only while no two cores share an object. */
export const none = defineStrategy({
  name: 'none',
  description: 'no concurrency control',
  usesLock: false,
  create: () =>
    function* enterUnlocked(entry) {
      yield* entry.run();
      yield* entry.finish();
    },
});
