import { again } from '../../machine/control-flow.ts';
import type { Cpu } from '../../machine/cpu.ts';
import type { Task } from '../../machine/instruction.ts';
import { struct, word } from '../../machine/struct.ts';
import { Violation } from '../../machine/violation.ts';
import { defineScenario } from '../../plugins/scenario.ts';
import { parameter } from '../../workloads/parameters.ts';

const Pair = struct('pair', { first: word(), second: word() });

export const rwlock = defineScenario({
  name: 'rwlock',
  description: 'every core reads or writes two words under the lock, `rounds` times, and must find them equal',
  cores: 3,
  minCores: 1,
  parameters: { rounds: parameter.integer('acquisitions by each core', 1, { min: 1, max: 1000 }) },
  setUp(bench, { rounds }) {
    const { memory, cores } = bench;
    const lock = bench.createLock('lock');
    const pair = memory.allocate(Pair, { name: 'pair' });

    function* findsEqual(cpu: Cpu): Task<boolean> {
      return (yield* cpu.load(pair, Pair.first)) === (yield* cpu.load(pair, Pair.second));
    }

    /** A writer adds 1 to one word, and then copies it to the other. */
    function* update(cpu: Cpu): Task<boolean> {
      const first = yield* cpu.load(pair, Pair.first);
      const second = yield* cpu.load(pair, Pair.second);
      for (const field of [Pair.first, Pair.second]) yield* cpu.store(pair, field, first + 1);
      return first === second;
    }

    function* takeTurn(cpu: Cpu, done: number): Task<unknown> {
      const writes = yield* cpu.random(2);
      const token = yield* writes ? lock.acquire(cpu) : lock.acquireRead(cpu);
      const wasEqual = yield* cpu.issuer.subroutine(() => (writes ? update(cpu) : findsEqual(cpu)));
      yield* writes ? lock.release(cpu, token) : lock.releaseRead(cpu, token);
      // Only now, since a branch on the loads would itself keep them before the release.
      if (!wasEqual)
        throw new Violation('mutual-exclusion', `saw half of a write, as a ${writes ? 'writer' : 'reader'}`);
      if (done + 1 < rounds) return again(done + 1);
    }

    const contend = (cpu: Cpu): Task => cpu.retry((done) => takeTurn(cpu, done)) as Task;
    return { image: { memory, cores: Array.from({ length: cores }, () => contend) } };
  },
});
