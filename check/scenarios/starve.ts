import { again } from '../../machine/control-flow.ts';
import type { Cpu } from '../../machine/cpu.ts';
import type { Task } from '../../machine/instruction.ts';
import { struct, word } from '../../machine/struct.ts';
import { defineScenario } from '../../plugins/scenario.ts';

const Flag = struct('flag', { isDone: word('sync') });

export const starve = defineScenario({
  name: 'starve',
  description:
    'for --starvation: core 0 wants the lock once, and until then the others keep taking it, to read if they can',
  setUp(bench) {
    const { memory, cores } = bench;
    const lock = bench.createLock('lock');
    const flag = memory.allocate(Flag, { name: 'core0' });

    function* takeOnce(cpu: Cpu): Task {
      const token = yield* lock.acquire(cpu);
      yield* cpu.store(flag, Flag.isDone, 1);
      yield* lock.release(cpu, token);
    }

    function* takeAgain(cpu: Cpu): Task<unknown> {
      const token = yield* lock.acquireRead(cpu);
      const isDone = yield* cpu.load(flag, Flag.isDone);
      yield* lock.releaseRead(cpu, token);
      // Or under arm the stores of round after round could pile up in the buffer.
      yield* cpu.fence();
      if (!isDone) return again();
    }

    const rival = (cpu: Cpu): Task<unknown> => cpu.retry(() => takeAgain(cpu));
    return { image: { memory, cores: [takeOnce, ...Array.from({ length: cores - 1 }, () => rival)] } };
  },
});
