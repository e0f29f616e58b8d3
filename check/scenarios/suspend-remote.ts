import { syscalls } from '../../kernel/syscalls/index.ts';
import { ensure } from '../../machine/errors.ts';
import { struct, word } from '../../machine/struct.ts';
import { kernelScenario } from './kernel-scenario.ts';

const { Resume, Send, Recv, Suspend } = syscalls;

const Progress = struct('progress', { steps: word('sync') });

export const suspendRemote = kernelScenario(
  'suspend-remote',
  'a thread is suspended from another core, in user mode or in a syscall, and then resumed',
  (system, cspace) => {
    const progress = system.memory.allocate(Progress, { name: 'progress' });
    const cap = system.grant(cspace, system.endpoint({ name: 'endpoint' }));
    const target = system.thread({
      name: 'target',
      core: 1,
      cspace,
      timeSlice: 1,
      *program(user) {
        yield* user.cpu.store(progress, Progress.steps, 1);
        yield* user.syscall(Send, { cap, label: 7 });
        yield* user.cpu.store(progress, Progress.steps, 2);
      },
    });
    const tcb = system.grant(cspace, target);
    const controller = system.thread({
      name: 'controller',
      cspace,
      *program(user) {
        yield* user.syscall(Suspend, { tcb });
        const steps = yield* user.cpu.load(progress, Progress.steps);
        ensure(steps === (yield* user.cpu.load(progress, Progress.steps)), 'the target ran on after Suspend returned');
        yield* user.syscall(Resume, { tcb });
        ensure((yield* user.syscall(Recv, { cap })).label === 7, "the target's message was not the one received");
      },
    });
    return ({ threads }) => {
      ensure(threads[controller.address].state === 'inactive', "the target's message was lost");
      ensure(threads[target.address].state === 'inactive', 'the target sent its message twice');
    };
  },
);
