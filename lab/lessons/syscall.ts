import * as lab from 'biglock';

const { Notification, NotificationState } = lab;

// Drops a notification's pending signals.
const Discard = lab.defineSyscall({
  name: 'Discard',
  args: { cap: lab.arg.cap('notification', lab.Rights.Read) },
  // Under `fine`, other cores may be in the kernel too.
  exclusive: false,
  *handler(k, { cap }) {
    yield* k.lock(cap.object, Notification.lock);
    const state = yield* k.load(cap.object, Notification.state);
    if (state !== NotificationState.Active) return;
    yield* k.store(cap.object, Notification.state, NotificationState.Idle);
  },
});

// What Run and Step do.
const workload = lab.defineWorkload({
  name: 'discarding',
  description: 'a Signal and a Discard',
  kernel: true,
  plan: (bench) => ({
    image: bench.boot((system) => {
      for (let core = 0; core < system.cores; core++) {
        const cspace = system.cnode();
        const cap = system.grant(cspace, system.notification(), { badge: 1 });
        system.thread({
          core,
          cspace,
          *program(user) {
            do {
              yield* user.syscall(lab.syscalls.Signal, { cap });
              yield* user.syscall(Discard, { cap });
            } while (yield* user.cpu.completeOperation());
          },
        });
      }
    }),
  }),
});

// What Check does.
const scenario = lab.defineScenario({
  name: 'signal-discard',
  description: 'one core discards while the others signal',
  kernel: true,
  setUp: (bench) => ({
    image: bench.boot((system) => {
      const cspace = system.cnode();
      const cap = system.grant(cspace, system.notification(), { badge: 1 });
      for (let core = 0; core < system.cores; core++) {
        system.thread({
          core,
          cspace,
          *program(user) {
            if (core === 0) yield* user.syscall(Discard, { cap });
            else yield* user.syscall(lab.syscalls.Signal, { cap });
          },
        });
      }
    }),
  }),
});

export default lab.definePlugin({
  syscalls: [Discard],
  workloads: [workload],
  scenarios: [scenario],
});
