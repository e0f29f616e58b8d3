import { elide } from '../../locks/elision.ts';
import { again } from '../../machine/control-flow.ts';
import type { Cpu } from '../../machine/cpu.ts';
import type { Task } from '../../machine/instruction.ts';
import { type Field, struct, word } from '../../machine/struct.ts';
import { Violation } from '../../machine/violation.ts';
import { defineScenario } from '../../plugins/scenario.ts';
import { parameter } from '../../workloads/parameters.ts';

export const Shared = struct('shared', { inside: word(), entries: word() });

/** A failure that one of the scenario's own words has shown. A counterexample leaves out the other. */
export class SectionFault extends Violation {
  constructor(
    readonly witness: Field,
    message: string,
  ) {
    super('mutual-exclusion', message);
  }
}

export const mutex = defineScenario({
  name: 'mutex',
  description: 'every core takes the lock `rounds` times, and must find itself alone',
  minCores: 1,
  parameters: {
    rounds: parameter.integer('acquisitions by each core', 2, { min: 1, max: 1000 }),
    elide: parameter.flag('try each critical section as a transaction first'),
  },
  setUp(bench, { rounds, elide: eliding }) {
    const { memory, cores } = bench;
    const lock = bench.createLock('lock');
    const shared = memory.allocate(Shared, { name: 'shared' });

    // Plain stores, so that a lock which lets them out after its release is caught too.
    function* criticalSection(cpu: Cpu): Task {
      if (yield* cpu.load(shared, Shared.inside)) throw new SectionFault(Shared.inside, 'found another core inside');
      yield* cpu.store(shared, Shared.inside, 1);
      yield* cpu.store(shared, Shared.entries, (yield* cpu.load(shared, Shared.entries)) + 1);
      yield* cpu.store(shared, Shared.inside, 0);
    }

    function* takeTurn(cpu: Cpu, done: number): Task<unknown> {
      if (!eliding || !(yield* elide(cpu, lock, bench.elision, () => criticalSection(cpu)))) {
        const tried = lock.tryAcquire && (yield* cpu.random(2)) ? yield* lock.tryAcquire(cpu) : false;
        const token = tried === false ? yield* lock.acquire(cpu) : tried;
        yield* cpu.issuer.subroutine(() => criticalSection(cpu));
        yield* lock.release(cpu, token);
      }
      if (done + 1 < rounds) return again(done + 1);
    }

    const contend = (cpu: Cpu): Task => cpu.retry((done) => takeTurn(cpu, done)) as Task;
    return {
      image: { memory, cores: Array.from({ length: cores }, () => contend) },
      verify(view) {
        const lost = cores * rounds - view.read(shared, Shared.entries);
        if (lost !== 0) throw new SectionFault(Shared.entries, `${lost} of the updates made under the lock were lost`);
      },
    };
  },
});
