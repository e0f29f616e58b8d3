// A mutex whose owner runs at the priority of its highest waiter. A thread may hold one at a time, and keeps a lent
// priority until it unlocks. If it ends first, the next Lock gets the mutex. To see priority inversion, and its cure:
//   run inversion --plugin examples/pi-mutex.ts --strategy bkl --cores 1 --set inherit=0,1
import { arg, defineObjectType, definePlugin, defineScenario, defineSyscall, defineWorkload, fail } from 'biglock';
import { NULL, parameter, syscalls, type SystemBuilder, type Task, type User, weakThread, word } from 'biglock';

export const Mutex = defineObjectType(
  'piMutex',
  { owner: weakThread(), ownPriority: word() },
  { priorityQueues: ['waiters'] },
);
const { owner, ownPriority } = Mutex.struct;
const { waiters } = Mutex.queues;

export const Lock = defineSyscall({
  name: 'Lock',
  args: { cap: arg.cap('piMutex'), inherit: arg.optional(1, [1, 0]) },
  *handler(k, { cap: { object }, inherit }) {
    const holder = yield* k.load(object, owner);
    const priority = yield* k.priorityOf(k.thread);
    if (holder === k.thread) return fail('IllegalOperation');
    if (holder === NULL) {
      yield* k.store(object, owner, k.thread);
      return yield* k.store(object, ownPriority, priority);
    }
    if (inherit && priority > (yield* k.priorityOf(holder))) yield* k.setPriority(holder, priority);
    yield* k.block(object, waiters);
  },
  model(m, { cap: { object }, inherit }) {
    const mutex = Mutex.at(m.state, object);
    if (mutex.owner === m.thread) return fail('IllegalOperation');
    if (mutex.owner && inherit && m.self.priority > m.priorityOf(mutex.owner))
      m.setPriority(mutex.owner, m.self.priority);
    if (mutex.owner) m.block(object, waiters);
    else Object.assign(mutex, { owner: m.thread, ownPriority: m.self.priority });
  },
});

/** The highest waiter gets the mutex, so no other has anything to lend it. */
export const Unlock = defineSyscall({
  name: 'Unlock',
  args: { cap: arg.cap('piMutex') },
  *handler(k, { cap: { object } }) {
    if ((yield* k.load(object, owner)) !== k.thread) return fail('IllegalOperation');
    yield* k.setPriority(k.thread, yield* k.load(object, ownPriority));
    const next = yield* k.wakeOne(object, waiters);
    yield* k.store(object, owner, next);
    if (next !== NULL) yield* k.store(object, ownPriority, yield* k.priorityOf(next));
  },
  model(m, { cap: { object } }) {
    const mutex = Mutex.at(m.state, object);
    if (mutex.owner !== m.thread) return fail('IllegalOperation');
    m.setPriority(m.thread, mutex.ownPriority);
    mutex.owner = m.wakeOne(object, waiters);
    if (mutex.owner) mutex.ownPriority = m.priorityOf(mutex.owner);
  },
});

/** A low thread holds the mutex that a high one wants, while a middling one has long work to do. */
function threeThreads(system: SystemBuilder, inherit: number, isTimed: boolean): void {
  const cspace = system.cnode();
  const cap = system.grant(cspace, system.object('piMutex'));
  const [start, busy] = [1, 2].map((badge) => system.grant(cspace, system.notification(), { badge }));
  function* low(user: User): Task {
    do {
      yield* user.syscall(Lock, { cap });
      yield* user.syscall(syscalls.Signal, { cap: start });
      yield* user.syscall(Unlock, { cap });
    } while (isTimed && (yield* user.cpu.completeOperation()));
  }
  function* middling(user: User): Task {
    while (yield* user.syscall(syscalls.Wait, { cap: busy })) yield* user.cpu.work(100_000);
  }
  function* high(user: User): Task {
    while (yield* user.syscall(syscalls.Wait, { cap: start })) {
      yield* user.syscall(syscalls.Signal, { cap: busy });
      const asked = yield* user.cpu.now();
      yield* user.syscall(Lock, { cap, inherit });
      yield* user.cpu.sample('wait', (yield* user.cpu.now()) - asked);
      yield* user.syscall(Unlock, { cap });
    }
  }
  for (const [priority, program] of [low, middling, high].entries()) system.thread({ cspace, priority, program });
}

const inversion = defineWorkload({
  name: 'inversion',
  description: 'a high thread waits for a mutex that a low one holds',
  kernel: true,
  parameters: { inherit: parameter.flag('lend priorities', true) },
  plan: (bench, { inherit }) => ({
    image: bench.boot((system) => threeThreads(system, Number(inherit), true)),
    workers: 1,
    metrics: ({ histograms }) => ({ waitCycles: histograms.wait.mean }),
  }),
});

const restored = defineScenario({
  name: 'pi-mutex',
  description: 'the low thread gets its own priority back',
  kernel: true,
  cores: 1,
  setUp(bench) {
    const image = bench.boot((system) => threeThreads(system, 1, false));
    return { image, verify: (memory) => Object.values(image.inspect(memory).threads)[0].priority === 0 };
  },
});

export default definePlugin({
  objectTypes: [Mutex],
  syscalls: [Lock, Unlock],
  workloads: [inversion],
  scenarios: [restored],
});
