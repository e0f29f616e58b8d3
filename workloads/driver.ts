import type { BootObject, SystemBuilder } from '../kernel/boot/builder.ts';
import type { SyscallResult } from '../kernel/interface/abi.ts';
import type { User } from '../kernel/interface/user.ts';
import { syscalls } from '../kernel/syscalls/index.ts';
import { again } from '../machine/control-flow.ts';
import type { Device } from '../machine/image.ts';
import type { Task } from '../machine/instruction.ts';
import { ensure } from '../machine/violation.ts';

const { IRQAck, IRQSetNotification, Wait } = syscalls;

export const DRIVER_PRIORITY = 200;

export const succeeded = ({ error }: SyscallResult): void => ensure(error === 'NoError', `a syscall returned ${error}`);

/**
 * Attaches a device, with a driver thread on its core. For each interrupt the driver runs `serve`, which returns whether
 * to wait for another. `cspace` needs two free slots.
 */
export function addDriver(
  system: SystemBuilder,
  cspace: BootObject<'cnode'>,
  device: Omit<Device, 'raises'>,
  serve: (user: User, line: number) => Task<number>,
): void {
  const line = system.device(device);
  const handler = system.grant(cspace, system.irqHandler(line));
  const notification = system.grant(cspace, system.notification({ name: `irq#${line}.notification` }));

  function* drive(user: User): Task {
    succeeded(yield* user.syscall(IRQSetNotification, { handler, notification }));
    yield* user.cpu.retry(function* awaitInterrupt() {
      yield* user.syscall(IRQAck, { handler });
      yield* user.syscall(Wait, { cap: notification });
      if (yield* serve(user, line)) return again();
    });
  }
  system.thread({
    name: `driver#${device.core}`,
    core: device.core,
    cspace,
    priority: DRIVER_PRIORITY,
    program: drive,
  });
}
