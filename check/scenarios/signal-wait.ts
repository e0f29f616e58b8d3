import { syscalls } from '../../kernel/syscalls/index.ts';
import { ensure } from '../../machine/violation.ts';
import { kernelScenario } from './kernel-scenario.ts';

const { Recv, Signal, Wait } = syscalls;

export const signalWait = kernelScenario(
  'signal-wait',
  'two signals race a Wait and then a Recv by the bound thread, and neither may be lost',
  (system, cspace) => {
    const notification = system.notification({ name: 'notification' });
    const cap = system.grant(cspace, notification);
    const badged = [1, 2].map((badge) => system.grant(cspace, notification, { badge }));
    const endpoint = system.grant(cspace, system.endpoint({ name: 'endpoint' }));
    const waiter = system.thread({
      name: 'waiter',
      cspace,
      boundTo: notification,
      timeSlice: 1,
      *program(user) {
        let { badge: seen } = yield* user.syscall(Wait, { cap });
        if (seen === 1) seen |= (yield* user.syscall(Recv, { cap: endpoint })).badge;
        ensure(seen === 3, `the waiter saw the badges ${seen}, not 3`);
      },
    });
    system.thread({
      name: 'signaller',
      core: 1,
      cspace,
      *program(user) {
        for (const signal of badged) yield* user.syscall(Signal, { cap: signal });
      },
    });
    return ({ threads }) => ensure(threads[waiter.address].state === 'inactive', 'a signal was lost');
  },
);
