import type { SyscallResult } from '../kernel/interface/abi.ts';
import type { User } from '../kernel/interface/user.ts';
import { syscalls } from '../kernel/syscalls/index.ts';
import { ensure } from '../machine/errors.ts';
import type { Task } from '../machine/instruction.ts';
import { struct, word } from '../machine/struct.ts';
import { addClient, addServer } from './echo.ts';
import { parameter } from './parameters.ts';
import { defineWorkload } from './workload.ts';

const { Copy, Revoke } = syscalls;

const Control = struct('control', { stop: word('sync') });
const ORIGINAL = 1;
const CYCLES_PER_CAP = 2000;

const succeeded = ({ error }: SyscallResult): void => ensure(error === 'NoError', `a cap operation returned ${error}`);

/** One long kernel entry among many short ones. Revoking writes every copy's slot, so it can outgrow a transaction. */
export const revoke = defineWorkload({
  name: 'revoke',
  description: 'copy a cap `caps` times and revoke it on core 0, while the other cores do IPC',
  kernel: true,
  ops: 4,
  parameters: { caps: parameter.integer('copies to make and revoke', 100, { min: 1, max: 1e6 }) },
  plan(bench, { caps }) {
    const control = bench.memory.allocate(Control, { name: 'control' });

    function* copyAndRevoke(user: User): Task {
      do {
        // Each Copy also shows that the last Revoke emptied its slot.
        for (let copy = 1; copy <= caps; copy++)
          succeeded(yield* user.syscall(Copy, { to: ORIGINAL + copy, from: ORIGINAL }));
        succeeded(yield* user.syscall(Revoke, { slot: ORIGINAL }));
      } while (yield* user.cpu.completeOperation());
      yield* user.cpu.store(control, Control.stop, 1);
    }

    function* untilStopped({ cpu }: User): Task<number> {
      yield* cpu.count('roundTrips');
      return 1 - (yield* cpu.load(control, Control.stop));
    }

    const image = bench.boot((system) => {
      const cspace = system.cnode(Math.ceil(Math.log2(ORIGINAL + caps + 1)), 'revoker.cspace');
      system.grant(cspace, system.endpoint({ name: 'revoked' }), { index: ORIGINAL });
      system.thread({ name: 'revoker', cspace, program: copyAndRevoke });
      for (let core = 1; core < bench.cores; core++) {
        const service = {
          endpoint: system.endpoint(),
          traffic: { delay: 0, distribution: 'constant', length: 0 } as const,
        };
        addServer(system, service, core, `server#${core}`);
        addClient(system, service, core, untilStopped);
      }
    });
    return {
      image,
      workers: 1,
      operationCycles: caps * CYCLES_PER_CAP,
      metrics: ({ counts, operations }) => ({ roundTripsPerOp: (counts.roundTrips ?? 0) / operations }),
    };
  },
});
