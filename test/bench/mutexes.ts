// A user's own syscalls in a timed run. Each core locks and unlocks a mutex of its own.
import { defineWorkload, parameter } from 'biglock';
import { arg, defineObjectType, definePlugin, defineSyscall, fail, NULL, pointer } from 'biglock';

const Mutex = defineObjectType('benchMutex', { owner: pointer('tcb') }, { queues: ['waiters'] });
const { lock, owner } = Mutex.struct;
const { waiters } = Mutex.queues;
const statistics = { locks: 0 };

const Take = defineSyscall({
  name: 'Take',
  args: { cap: arg.cap('benchMutex'), counts: arg.word([0]) },
  exclusive: false,
  *handler(k, { cap: { object }, counts }) {
    // A variable that outlives the handler keeps it from being memoised.
    if (counts) statistics.locks++;
    yield* k.lock(object, lock);
    if ((yield* k.load(object, owner)) === NULL) return yield* k.store(object, owner, k.thread);
    yield* k.block(object, waiters);
  },
});

const Give = defineSyscall({
  name: 'Give',
  args: { cap: arg.cap('benchMutex') },
  exclusive: false,
  *handler(k, { cap: { object } }) {
    yield* k.lock(object, lock);
    if ((yield* k.load(object, owner)) !== k.thread) return fail('IllegalOperation');
    yield* k.store(object, owner, yield* k.wakeOne(object, waiters));
  },
});

function addLocker(system, core, counts) {
  const cspace = system.cnode();
  const cap = system.grant(cspace, system.object('benchMutex'));
  function* program(user) {
    do {
      yield* user.syscall(Take, { cap, counts: Number(counts) });
      yield* user.cpu.work(100);
      yield* user.syscall(Give, { cap });
      yield* user.cpu.work(500);
    } while (yield* user.cpu.completeOperation());
  }
  system.thread({ core, cspace, program });
}

const mutexes = defineWorkload({
  name: 'mutexes',
  description: 'take a mutex and give it back',
  kernel: true,
  parameters: { counts: parameter.flag('the handler counts its calls in a variable') },
  plan: (bench, { counts }) => ({
    image: bench.boot((system) => {
      for (let core = 0; core < system.cores; core++) addLocker(system, core, counts);
    }),
  }),
});

export default definePlugin({ objectTypes: [Mutex], syscalls: [Take, Give], workloads: [mutexes] });
