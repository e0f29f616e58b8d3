import { arg, defineObjectType, definePlugin, defineScenario, defineSyscall, word } from 'biglock';

/** A pile of dirty pages. Writing them back takes as long as the pile is high. */
export const Pile = defineObjectType('pile', { dirty: word(), written: word() });
const { dirty, written } = Pile.struct;
const CYCLES_PER_PAGE = 200;

export const Dirty = defineSyscall({
  name: 'Dirty',
  args: { cap: arg.cap('pile'), pages: arg.word([2, 3, 0]) },
  *handler(k, { cap, pages }) {
    yield* k.store(cap.object, dirty, (yield* k.load(cap.object, dirty)) + pages);
  },
  model(m, { cap, pages }) {
    Pile.at(m.state, cap.object).dirty += pages;
  },
});

/** Writes back every dirty page, and returns how many have ever been written. */
export const Flush = defineSyscall({
  name: 'Flush',
  args: { cap: arg.cap('pile') },
  *handler(k, { cap: { object } }) {
    // The progress is in the object, and not in a local. After a preemption the handler starts again from the top.
    for (;;) {
      const left = yield* k.load(object, dirty);
      if (left === 0) break;
      yield* k.cpu.work(CYCLES_PER_PAGE);
      yield* k.store(object, dirty, left - 1);
      yield* k.store(object, written, (yield* k.load(object, written)) + 1);
      yield* k.preemptionPoint();
    }
    return [yield* k.load(object, written)];
  },
  model(m, { cap }) {
    const pile = Pile.at(m.state, cap.object);
    while (pile.dirty > 0) {
      pile.dirty--;
      pile.written++;
      m.preemptionPoint();
    }
    return [pile.written];
  },
});

const twoFlushes = defineScenario({
  name: 'preemptible',
  description: 'two cores flush one pile, and each page is written once',
  kernel: true,
  setUp(bench) {
    const image = bench.boot((system) => {
      const cspace = system.cnode();
      const pile = system.object('pile');
      const cap = system.grant(cspace, pile);
      system.memory.write(pile.address, dirty, 2);
      for (const core of [0, 1]) {
        system.thread({
          cspace,
          core,
          *program(user) {
            yield* user.syscall(Flush, { cap });
          },
        });
      }
    });
    return { image, verify: (memory) => Pile.all(image.inspect(memory)).every(([, pile]) => pile.written === 2) };
  },
});

export default definePlugin({ objectTypes: [Pile], syscalls: [Dirty, Flush], scenarios: [twoFlushes] });
