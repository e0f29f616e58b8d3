import { syscalls } from '../../kernel/syscalls/index.ts';
import { ensure } from '../../machine/violation.ts';
import { kernelScenario } from './kernel-scenario.ts';

const { SetAffinity, Signal, Wait } = syscalls;

const racing = kernelScenario(
  'migrate-wake',
  'a thread is moved to another core while a signal wakes it, and must run there',
  (system, cspace) => {
    const cap = system.grant(cspace, system.notification({ name: 'notification' }), { badge: 1 });
    const sleeper = system.thread({
      name: 'sleeper',
      core: 1,
      priority: 101,
      cspace,
      *program(user) {
        ensure((yield* user.syscall(Wait, { cap })).badge === 1, 'the sleeper woke without its signal');
      },
    });
    const tcb = system.grant(cspace, sleeper);
    system.thread({
      name: 'waker',
      core: system.cores - 1,
      cspace,
      *program(user) {
        yield* user.syscall(Signal, { cap });
      },
    });
    system.thread({
      name: 'mover',
      cspace,
      *program(user) {
        yield* user.syscall(SetAffinity, { tcb, core: 0 });
      },
    });
    return ({ threads }) => {
      const { state, affinity } = threads[sleeper.address];
      ensure(state === 'inactive' && affinity === 0, `the sleeper ended up ${state} on core ${affinity}`);
    };
  },
);

/** With no ticks, since one could cover up a missing IPI. */
export const migrateWake = { ...racing, ticks: 0 };
