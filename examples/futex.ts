import { arg, defineObjectType, definePlugin, defineScenario, defineSyscall, fail, struct, word } from 'biglock';

/** One queue for any number of futexes. Each waiter's key is the address of its word. */
export const Futexes = defineObjectType('futexes', {}, { queues: ['waiters'] });
const { waiters } = Futexes.queues;
const args = { cap: arg.cap('futexes'), address: arg.userAddress() };

/** Waits, unless the word no longer holds what the caller saw. */
export const FutexWait = defineSyscall({
  name: 'FutexWait',
  args: { ...args, expected: arg.word([0, 0, 1]) },
  exclusive: false,
  *handler(k, { cap, address, expected }) {
    // Lock first. Otherwise the word could change, and its waker come and go, between the test and the block.
    yield* k.lock(cap.object, Futexes.struct.lock);
    if ((yield* k.loadUser(address)) !== expected) return fail('IllegalOperation');
    yield* k.block(cap.object, waiters, { key: address });
  },
  model(m, { cap, address, expected }) {
    if (m.loadUser(address) !== expected) return fail('IllegalOperation');
    m.block(cap.object, waiters, { key: address });
  },
});

/** Wakes all who wait on the word, and returns how many they were. */
export const FutexWake = defineSyscall({
  name: 'FutexWake',
  args,
  exclusive: false,
  *handler(k, { cap, address }) {
    return [yield* k.wakeAll(cap.object, waiters, { key: address })];
  },
  model: (m, { cap, address }) => [m.wakeAll(cap.object, waiters, { key: address })],
});

const Event = struct('event', { happened: word('sync') });

const waitForEvent = defineScenario({
  name: 'futex',
  description: 'a thread waits for a word to be set, while another sets it and wakes',
  kernel: true,
  setUp(bench) {
    const address = bench.memory.allocate(Event, { name: 'event' });
    const image = bench.boot((system) => {
      const cspace = system.cnode();
      const cap = system.grant(cspace, system.object('futexes'));
      system.thread({
        cspace,
        *program(user) {
          while (!(yield* user.cpu.load(address, Event.happened)))
            yield* user.syscall(FutexWait, { cap, address, expected: 0 });
        },
      });
      system.thread({
        cspace,
        core: 1,
        *program(user) {
          yield* user.cpu.store(address, Event.happened, 1);
          yield* user.syscall(FutexWake, { cap, address });
        },
      });
    });
    return { image, verify: (memory) => Object.values(image.inspect(memory).threads).every(({ wait }) => !wait) };
  },
});

export default definePlugin({ objectTypes: [Futexes], syscalls: [FutexWait, FutexWake], scenarios: [waitForEvent] });
