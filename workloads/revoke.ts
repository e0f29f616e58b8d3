import { type SystemBuilder } from '../kernel/boot/builder.ts';
import type { User } from '../kernel/interface/user.ts';
import { syscalls } from '../kernel/syscalls/index.ts';
import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { type Pointer, struct, word } from '../machine/struct.ts';
import { succeeded } from './driver.ts';
import { addClient, addServer } from './echo.ts';
import { parameter } from './parameters.ts';
import { defineWorkload } from './workload.ts';

const { Copy, Revoke } = syscalls;

export const Control = struct('control', { stop: word('sync') });
const ORIGINAL = 1;
export const CYCLES_PER_CAP = 2000;
const NO_DELAY = { delay: 0, distribution: 'constant', length: 0 } as const;

/** Returns 1 until the revoker has ended, and then 0. */
export function* isRevoking(cpu: Cpu, control: Pointer<'control'>): Task<number> {
  const stop = yield* cpu.load(control, Control.stop);
  return stop ? 0 : 1;
}

/** Adds the thread on core 0 that copies and revokes. When it ends, it raises `control.stop`. */
export function addRevoker(system: SystemBuilder, control: Pointer<'control'>, caps: number): void {
  function* copyAndRevoke(user: User): Task {
    const { cpu } = user;
    do {
      // Each Copy also shows that the last Revoke emptied its slot.
      for (let copy = 1; copy <= caps; copy++)
        succeeded(yield* user.syscall(Copy, { to: ORIGINAL + copy, from: ORIGINAL }));
      const began = yield* cpu.now();
      succeeded(yield* user.syscall(Revoke, { slot: ORIGINAL }));
      yield* cpu.sample('revoke', (yield* cpu.now()) - began);
    } while (yield* cpu.completeOperation());
    yield* cpu.store(control, Control.stop, 1);
  }

  const cspace = system.cnode(Math.ceil(Math.log2(ORIGINAL + caps + 1)), 'revoker.cspace');
  system.grant(cspace, system.endpoint({ name: 'revoked' }), { index: ORIGINAL });
  system.thread({ name: 'revoker', cspace, program: copyAndRevoke });
}

/** One long kernel entry among many short ones. Revoking writes every copy's slot, so it can outgrow a transaction. */
export const revoke = defineWorkload({
  name: 'revoke',
  description: 'copy a cap `caps` times and revoke it on core 0, while the other cores do IPC',
  kernel: true,
  ops: 4,
  parameters: { caps: parameter.integer('copies to make and revoke', 100, { min: 1, max: 1e6 }) },
  plan(bench, { caps }) {
    const control = bench.memory.allocate(Control, { name: 'control' });

    function* untilStopped({ cpu }: User): Task<number> {
      yield* cpu.count('roundTrips');
      return yield* isRevoking(cpu, control);
    }

    const image = bench.boot((system) => {
      addRevoker(system, control, caps);
      for (let core = 1; core < bench.cores; core++) {
        const service = { endpoint: system.endpoint(), traffic: NO_DELAY };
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
