import { describe, expect, it } from 'vitest';
import { merge } from '../../experiments/merge.ts';
import { runExperiment } from '../../experiments/run.ts';
import { parseResults } from '../../experiments/schema/results.ts';
import { sliceOf } from '../../experiments/shard.ts';

const whole = runExperiment({ name: 'x', workload: 'spinlock', cores: '1-4', ops: 5, explain: [] });

function part(index, count = 3, changes = {}) {
  const shard = { index, count };
  return { source: `s${index}`, results: { ...whole, shard, rows: sliceOf(whole.rows, shard), ...changes } };
}

describe('merging shards', () => {
  it('takes them in any order, empty ones too', () => {
    expect(merge([5, 3, 1, 4, 2].map((index) => part(index, 5))).rows).toEqual(whole.rows);
  });

  it.each([
    ['a missing shard', [part(1), part(3)], /Shard 2\/3 is missing/],
    ['missing shards', [part(2)], /Shards 1\/3, 3\/3 are missing/],
    ['a shard given twice', [part(1), part(1), part(2), part(3)], /1\/3 is given twice/],
    ['another count', [part(1, 2), part(2, 3)], /do not belong together/],
    [
      'another experiment',
      [part(1, 2), part(2, 2, { experiment: { ...whole.experiment, seed: 9 } })],
      /s1 and s2 .* experiments/,
    ],
    ['another build', [part(1, 2), part(2, 2, { build: 'other' })], /versions of biglock/],
    ['another plug-in', [part(1, 2), part(2, 2, { plugins: [{ path: 'a.ts', digest: '1' }] })], /plug-ins/],
    ['a whole result', [part(1, 2), { source: 'all', results: whole }], /all is a whole result/],
    ['lost rows', [part(1, 2, { rows: [] }), part(2, 2)], /1\/2 has lost/],
  ])('refuses %s', (_, parts, message) => expect(() => merge(parts)).toThrow(message));

  it('reads saved results back, and says where they are damaged', () => {
    const saved = JSON.parse(JSON.stringify(whole));
    expect(parseResults(saved, 'r').rows).toEqual(whole.rows);
    saved.rows[1].metrics.cyclesPerOp = 'many';
    expect(() => parseResults(saved, 'r')).toThrow(/r: rows\[1\].metrics.cyclesPerOp/);
  });
});
