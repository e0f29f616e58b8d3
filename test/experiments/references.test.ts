import { expect, it } from 'vitest';
import { EXPERIMENTS } from '../../experiments/named/index.ts';
import { parseExperiment } from '../../experiments/schema/experiment.ts';

it.each([
  ['collapse', [[9, 10, 48], [12, 13, 48], []]],
  ['ipc-scaling', [[1], [1]]],
  ['ipc-delay', [[1], []]],
  ['mail', [[1, 38], []]],
  ['scalable-locks', [[2, 6, 12, 24, 48], [6, 48], [48], [48], [48]]],
])('%s says which of its published points were fitted', (name, expected) => {
  const { charts } = EXPERIMENTS.find((each) => each.name === name);
  const published = charts.flatMap(({ references = [] }) => references).filter(({ kind }) => kind === 'published');
  expect(published.map(({ fitted }) => fitted)).toEqual(expected);
});

it.each([
  [{ references: { label: 'a', kind: 'published', source: 'b', points: [[1, 2]], fitted: 2 } }, /an x in `fitted`/],
  [{ width: 5 }, /width takes a whole number from 100 to 10,000/],
])('a chart with %j is refused', (chart, message) => {
  expect(() => parseExperiment({ workload: 'ipc', charts: { title: 'c', ...chart } }, 'file')).toThrow(message);
});
