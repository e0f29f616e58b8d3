import { arg, defineObjectType, definePlugin, defineScenario, defineSyscall, ensure, word } from 'biglock';

/** A counting semaphore. While threads wait on it, its count is 0. */
export const Semaphore = defineObjectType('semaphore', { count: word() }, { queues: ['waiters'] });
const { lock, count } = Semaphore.struct;
const { waiters } = Semaphore.queues;

/** Takes a unit, or waits for one. A timeout of 0 waits for ever. */
export const Down = defineSyscall({
  name: 'Down',
  args: { cap: arg.cap('semaphore'), timeout: arg.optional(0, [0, 1000]) },
  exclusive: false,
  *handler(k, { cap: { object }, timeout }) {
    yield* k.lock(object, lock);
    const units = yield* k.load(object, count);
    if (units > 0) yield* k.store(object, count, units - 1);
    else yield* k.block(object, waiters, { timeout: timeout || undefined });
  },
  model(m, { cap: { object }, timeout }) {
    const semaphore = Semaphore.at(m.state, object);
    if (semaphore.count > 0) semaphore.count--;
    else m.block(object, waiters, { timeout: timeout || undefined });
  },
});

/** Hands a unit to the first waiter, or else keeps it. */
export const Up = defineSyscall({
  name: 'Up',
  args: { cap: arg.cap('semaphore') },
  exclusive: false,
  *handler(k, { cap: { object } }) {
    yield* k.lock(object, lock);
    if (yield* k.wakeOne(object, waiters)) return;
    const units = yield* k.load(object, count);
    yield* k.store(object, count, units + 1);
  },
  model(m, { cap: { object } }) {
    if (!m.wakeOne(object, waiters)) Semaphore.at(m.state, object).count++;
  },
});

const timeoutRace = defineScenario({
  name: 'semaphore',
  description: "a Down's timeout races an Up, and the unit must be taken or kept",
  kernel: true,
  setUp(bench) {
    let semaphore = 0;
    let waiter = 0;
    const image = bench.boot((system) => {
      const cspace = system.cnode();
      const object = system.object('semaphore');
      const cap = system.grant(cspace, object);
      semaphore = object.address;
      waiter = system.thread({
        cspace,
        *program(user) {
          yield* user.syscall(Down, { cap, timeout: 1000 });
        },
      }).address;
      system.thread({
        cspace,
        core: 1,
        *program(user) {
          yield* user.syscall(Up, { cap });
        },
      });
    });
    return {
      image,
      verify(memory) {
        const state = image.inspect(memory);
        const kept = state.threads[waiter].result.error === 'Timeout' ? 1 : 0;
        ensure(Semaphore.at(state, semaphore).count === kept, 'the unit was lost, or doubled');
      },
    };
  },
});

export default definePlugin({ objectTypes: [Semaphore], syscalls: [Down, Up], scenarios: [timeoutRace] });
