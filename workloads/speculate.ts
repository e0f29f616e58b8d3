import { sum } from 'simple-statistics';
import { COMMITTED } from '../htm/status.ts';
import type { Cpu } from '../machine/cpu.ts';
import type { Task } from '../machine/instruction.ts';
import { type Pointer, struct, word, WORD_BYTES } from '../machine/struct.ts';
import { ensure } from '../machine/violation.ts';
import { parameter } from './parameters.ts';
import { defineWorkload } from './workload.ts';

const Bin = struct('bin', { count: word() });

/** RTM with no lock behind it, as people measure it on real processors. */
export const speculate = defineWorkload({
  name: 'speculate',
  description: 'one transaction, with no lock to fall back on',
  parameters: {
    bins: parameter.integer('shared words side by side, of which it increments one at random', 1, { max: 1e6 }),
    work: parameter.integer('cycles of work inside it', 0),
    retry: parameter.flag('try again at once until it commits'),
  },
  plan(bench, { bins, work, retry }) {
    const { memory, cores } = bench;
    bench.requireRtm('The workload speculate');
    const first = memory.allocateBlock(Bin, Math.max(1, bins), 'bin', 64);
    const binAt = (index: number): Pointer<'bin'> => (first + WORD_BYTES * index) as Pointer<'bin'>;

    function* body(cpu: Cpu, bin: Pointer<'bin'> | undefined): Task {
      if (bin !== undefined) yield* cpu.store(bin, Bin.count, (yield* cpu.load(bin, Bin.count)) + 1);
      if (work > 0) yield* cpu.work(work);
    }

    function* transact(cpu: Cpu): Task<number> {
      let commits = 0;
      do {
        const bin = bins > 0 ? binAt(yield* cpu.random(bins)) : undefined;
        let status = yield* cpu.transaction(() => body(cpu, bin));
        while (retry && status !== COMMITTED) status = yield* cpu.transaction(() => body(cpu, bin));
        if (status === COMMITTED) commits++;
      } while (yield* cpu.completeOperation());
      return commits;
    }

    return {
      image: { memory, cores: Array.from({ length: cores }, () => transact) },
      operationCycles: work,
      verify(_memory, commits) {
        const counts = Array.from({ length: bins }, (_, index) => memory.read(binAt(index), Bin.count));
        ensure(bins === 0 || sum(counts) === sum(commits as number[]), 'the bins do not add up to the commits');
      },
    };
  },
});
