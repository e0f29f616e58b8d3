import { syscalls } from '../../kernel/syscalls/index.ts';
import { ensure } from '../../machine/violation.ts';
import { kernelScenario } from './kernel-scenario.ts';

const { Call, Delete, Recv, Reply } = syscalls;

export const deleteEndpoint = kernelScenario(
  'delete-endpoint',
  "an endpoint's last cap is deleted during a call, which must be answered or refused",
  (system, cspace) => {
    const cap = system.grant(cspace, system.endpoint({ name: 'endpoint' }));
    const client = system.thread({
      name: 'client',
      cspace,
      timeSlice: 1,
      *program(user) {
        const { error, label } = yield* user.syscall(Call, { cap });
        ensure(label === 7 || error === 'InvalidCapability', `the call ended with ${error} and label ${label}`);
      },
    });
    system.thread({
      name: 'server',
      cspace,
      *program(user) {
        // If the endpoint has gone, this faults, and the server stops.
        yield* user.syscall(Recv, { cap });
        yield* user.syscall(Reply, { label: 7 });
      },
    });
    system.thread({
      name: 'deleter',
      core: 1,
      cspace,
      *program(user) {
        yield* user.syscall(Delete, { slot: cap });
      },
    });
    return ({ threads }) => ensure(threads[client.address].state === 'inactive', 'the call never ended');
  },
);
