import { syscalls } from '../../kernel/syscalls/index.ts';
import { struct, word } from '../../machine/struct.ts';
import { ensure } from '../../machine/violation.ts';
import { kernelScenario } from './kernel-scenario.ts';

const { Resume, Signal, Suspend } = syscalls;

const Progress = struct('progress', { steps: word('sync') });

export const suspendRemote = kernelScenario(
  'suspend-remote',
  'a thread is suspended from another core, in user mode or in the kernel, and then resumed',
  (system, cspace) => {
    const progress = system.memory.allocate(Progress, { name: 'progress' });
    const notification = system.notification({ name: 'notification' });
    const cap = system.grant(cspace, notification, { badge: 1 });
    const target = system.thread({
      name: 'target',
      core: 1,
      cspace,
      timeSlice: 1,
      *program(user) {
        yield* user.syscall(Signal, { cap });
        yield* user.cpu.store(progress, Progress.steps, 1);
      },
    });
    const tcb = system.grant(cspace, target);
    system.thread({
      name: 'controller',
      cspace,
      *program(user) {
        yield* user.syscall(Suspend, { tcb });
        const steps = yield* user.cpu.load(progress, Progress.steps);
        ensure(steps === (yield* user.cpu.load(progress, Progress.steps)), 'the target ran on after Suspend returned');
        yield* user.syscall(Resume, { tcb });
      },
    });
    return ({ threads, notifications }) => {
      ensure(notifications[notification.address].word === 1, "the target's signal was lost");
      ensure(threads[target.address].state === 'inactive', 'the target never finished');
    };
  },
);
