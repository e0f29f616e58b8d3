import { elide } from '../locks/elision.ts';
import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { type Pointer, struct, word } from '../machine/struct.ts';
import type { Measured } from '../machine/timed/measured-window.ts';
import { ensure } from '../machine/violation.ts';
import { DISTRIBUTIONS } from '../support/random.ts';
import { parameter } from './parameters.ts';
import { defineWorkload } from './workload.ts';

const Counter = struct('counter', { value: word() });
const DRAWS = 1_000_000;
type Counters = Pointer<'counter'>[];

interface Times {
  entered: number;
  left: number;
}

/** The benchmark of the spinlock papers: lock, change some data, unlock, think, and again. */
export const spinlock = defineWorkload({
  name: 'spinlock',
  description: 'one acquisition of a lock',
  lock: 'ticket',
  parameters: {
    critical: parameter.integer('cycles of work while holding the lock', 100),
    think: parameter.integer('mean cycles between a release and the next attempt', 500),
    distribution: parameter.choice('of the think time', DISTRIBUTIONS),
    lines: parameter.integer('cache lines written while holding the lock', 1, { max: 100_000 }),
    data: parameter.choice('all cores write the same lines, or each its own', ['shared', 'private']),
    readers: parameter.fraction(
      'the share of acquisitions that only read, and take the read side if the lock has one',
      0,
    ),
    elide: parameter.flag('try each critical section as a transaction first'),
    preemptEvery: parameter.integer('mean cycles between preemptions of a core; 0 for none', 0),
    preemptFor: parameter.integer('cycles for which a preempted core is away', 10_000),
  },
  plan(bench, { critical, think, distribution, lines, data, readers, elide: eliding, preemptEvery, preemptFor }) {
    const { memory, cores } = bench;
    if (eliding) bench.requireRtm('Elision');
    const lock = bench.createLock('lock');
    const sets = Array.from({ length: data === 'shared' ? 1 : cores }, (_, core) =>
      memory.allocateArray(Counter, lines, { name: data === 'shared' ? 'data' : `data#${core}` }),
    );
    const tallies = memory.allocateArray(Counter, cores, { name: 'tally' });

    function* criticalSection(cpu: Cpu, times: Times, reads: boolean): Task {
      times.entered = yield* cpu.now();
      let first: number | undefined;
      for (const counter of sets[cpu.id % sets.length]) {
        const value = yield* cpu.load(counter, Counter.value);
        first ??= value;
        if (reads) ensure(value === first, 'a reader saw half of a write');
        else yield* cpu.store(counter, Counter.value, value + 1);
      }
      yield* cpu.delayLoop(critical);
      times.left = yield* cpu.now();
    }

    function* acquireAndRelease(cpu: Cpu, reads: boolean): Task {
      const asked = yield* cpu.now();
      const times = { entered: asked, left: asked };
      const committed = eliding && (yield* elide(cpu, lock, bench.elision, () => criticalSection(cpu, times, reads)));
      if (!committed) {
        const token = yield* reads ? lock.acquireRead(cpu) : lock.acquire(cpu);
        yield* criticalSection(cpu, times, reads);
        yield* reads ? lock.releaseRead(cpu, token) : lock.release(cpu, token);
      }
      yield* cpu.sample('wait', times.entered - asked);
      yield* cpu.sample('critical', times.left - times.entered);
    }

    function* contend(cpu: Cpu): Task {
      let writes = 0;
      for (;;) {
        const reads = readers > 0 && (yield* cpu.random(DRAWS)) < readers * DRAWS;
        yield* acquireAndRelease(cpu, reads);
        if (!reads) writes++;
        if (!(yield* cpu.completeOperation())) break;
        yield* cpu.delayLoop(think, distribution);
      }
      yield* cpu.store(tallies[cpu.id], Counter.value, writes);
    }

    const total = (counters: Counters): number => counters.reduce((sum, at) => sum + memory.read(at, Counter.value), 0);
    const criticalCycles = ({ histograms }: Measured): number => Math.max(1, histograms.critical?.mean ?? 0);
    return {
      image: { memory, cores: tallies.map(() => contend) },
      operationCycles: critical + think + 1000 * lines + (preemptEvery > 0 ? preemptFor : 0),
      preemption: preemptEvery > 0 ? { every: preemptEvery, duration: preemptFor } : undefined,
      verify() {
        const lost = total(tallies) * lines - total(sets.flat());
        ensure(lost === 0, `${lost} updates to the protected data were lost: the lock let two cores in at once`);
      },
      metrics: (measured, onOneCore) => ({
        elapsedPerOp: measured.cycles / measured.operations,
        collisionsPerOp: (measured.counts.collisions ?? 0) / measured.operations,
        criticalSlowdown: criticalCycles(measured) / criticalCycles(onOneCore()),
      }),
    };
  },
});
