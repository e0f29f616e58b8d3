import { expect, it } from 'vitest';
import { Memory } from '../../machine/memory.ts';
import { struct, word } from '../../machine/struct.ts';
import { TimedEngine } from '../../machine/timed/engine.ts';
import { LostWager } from '../../machine/timed/wager.ts';
import { defineWorkload } from '../../workloads/workload.ts';
import { LAB } from '../support/machine.ts';
import { rowOf } from '../support/rows.ts';

const Counter = struct('counter', { value: word() });

/** Each core counts in its own line. Core 1 looks at core 0's count once, after `peekAt` of its own. */
function counting(memory, peekAt) {
  const counters = memory.allocateArray(Counter, 2);
  function* count(cpu) {
    let done = 0;
    do {
      for (let step = 0; step < 100; step++) yield* cpu.fetchAdd(counters[cpu.id], Counter.value, 1);
      if (++done === peekAt && cpu.id === 1) yield* cpu.sample('seen', yield* cpu.load(counters[0], Counter.value));
    } while (yield* cpu.completeOperation());
  }
  return { memory, cores: [count, count] };
}

const run = (peekAt, wager) =>
  new TimedEngine(counting(new Memory(), peekAt), {
    machine: LAB,
    seed: 1,
    quota: { warmUp: 2, measured: 100 },
    wager,
  }).run();

it('changes nothing while cores leave each other alone', () => {
  expect(run(3, true)).toEqual(run(3, false));
});

it('is lost when one core touches another after a long calm', () => {
  expect(() => run(30, true)).toThrow(LostWager);
});

it('gives the row of a careful run even then', () => {
  const plan = ({ memory }) => ({ image: counting(memory, 30) });
  const plugins = [{ workloads: [defineWorkload({ name: 'counting', description: 'one late look', plan })] }];
  const point = { plugins, machine: LAB, cores: 2, ops: 50 };
  const row = rowOf('counting', point);
  expect(row.metrics.latency.seen.count).toBe(1);
  expect(row).toEqual(rowOf('counting', { ...point, options: { runAhead: false } }));
});
