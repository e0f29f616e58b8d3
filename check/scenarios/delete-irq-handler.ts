import { syscalls } from '../../kernel/syscalls/index.ts';
import { ensure } from '../../machine/violation.ts';
import { kernelScenario } from './kernel-scenario.ts';

const { Delete, IRQGet, IRQSetNotification, Poll } = syscalls;
const HANDLER = 9;

export const deleteIrqHandler = kernelScenario(
  'delete-irq-handler',
  "a device's interrupt on another core races the deletion of its handler, after which no signal may come",
  (system, cspace) => {
    const line = system.device({ core: 1, every: 1 });
    const control = system.grant(cspace, system.irqControl());
    const signals = system.notification({ name: 'notification' });
    const notification = system.grant(cspace, signals, { badge: 1 });
    system.thread({
      name: 'driver',
      cspace,
      *program(user) {
        yield* user.syscall(IRQGet, { control, line, to: HANDLER });
        yield* user.syscall(IRQSetNotification, { handler: HANDLER, notification });
        yield* user.syscall(Delete, { slot: HANDLER });
        yield* user.syscall(Poll, { cap: notification });
      },
    });
    return ({ notifications }) =>
      ensure(notifications[signals.address].state === 'idle', 'a signal came after its handler was deleted');
  },
);
