import type { User } from '../kernel/interface/user.ts';
import type { Task } from '../machine/instruction.ts';
import { DISTRIBUTIONS } from '../support/random.ts';
import { addDriver } from './driver.ts';
import { parameter } from './parameters.ts';
import { addRevoker, Control, CYCLES_PER_CAP, isRevoking } from './revoke.ts';
import { defineWorkload } from './workload.ts';

/** The case against a big lock: one core's long operation holds up every other core's interrupts. */
export const latency = defineWorkload({
  name: 'latency',
  description: 'copy a cap `caps` times and revoke it on core 0, while a device on each other core wakes a driver',
  kernel: true,
  // The worst latency is the largest of the samples, and few interrupts fall within a short revoke.
  ops: 10,
  parameters: {
    caps: parameter.integer('copies to make and revoke', 2000, { min: 1, max: 1e6 }),
    every: parameter.integer("mean cycles between one device's interrupts", 50_000, { min: 1 }),
    distribution: parameter.choice('of that time', DISTRIBUTIONS),
  },
  plan(bench, { caps, every, distribution }) {
    const control = bench.memory.allocate(Control, { name: 'control' });

    function* noteLatency({ cpu }: User, line: number): Task<number> {
      const now = yield* cpu.now();
      const raised = yield* cpu.raisedAt(line);
      yield* cpu.sample('interrupt', now - raised);
      return yield* isRevoking(cpu, control);
    }

    // A machine of one core has its device on that core.
    const cores = bench.cores === 1 ? [0] : Array.from({ length: bench.cores - 1 }, (_, index) => index + 1);
    const image = bench.boot((system) => {
      addRevoker(system, control, caps);
      for (const core of cores)
        addDriver(system, system.cnode(2, `driver#${core}.cspace`), { core, every, distribution }, noteLatency);
    });
    return { image, workers: 1, operationCycles: caps * CYCLES_PER_CAP };
  },
});
