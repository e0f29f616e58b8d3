import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { DEFAULT_RUNS, MAX_UNTIMED_CORES } from '../../check/limits.ts';
import { catalogWithScenarios } from '../../check/scenarios/index.ts';
import { loadCounterexample } from '../../cli/checking/saved.ts';
import { refuseOtherKind } from '../../cli/kinds.ts';
import { createProgram } from '../../cli/program.ts';
import { loadExperiment } from '../../cli/sources.ts';
import { gather } from '../../cli/storage/gather.ts';
import { workspace } from './biglock.ts';

const saved = readFileSync(new URL('stored/format-1/fuzz-counterexample.json', import.meta.url), 'utf8');

describe('a name of another kind', () => {
  it.each([
    ['workload', 'ipc-scaling', /is an experiment, and not a workload. Try: .* experiment ipc-scaling/],
    ['workload', 'mutex', /Try: .* check mutex/],
    ['experiment', 'ipc', /Try: .* run ipc/],
  ])('is no %s: %s', (kind, name, message) =>
    expect(refuseOtherKind(kind, name, catalogWithScenarios())).rejects.toThrow(message),
  );

  it.each(['workload', 'experiment'])('may also name a %s', (kind) =>
    expect(refuseOtherKind(kind, 'Mail', catalogWithScenarios())).resolves.toBeUndefined(),
  );
});

it.each([
  ['fuzz mine.ts', /write --plugin mine.ts/],
  ['run ipc --cores 1 2', /run does not expect "2". A list/],
])('names the stray word in %s', (words, message) =>
  expect(createProgram().parseAsync(words.split(' '), { from: 'user' })).rejects.toThrow(message),
);

it.each([
  ['m.json', '{ "extends": "haswell" }', /is a machine.*--machine/],
  ['p.json', '{ "locks": [] }', /is a plug-in.*--plugin/],
  ['results.json', '{ "rows": [] }', /biglock report/],
])('experiment says what %s is', (name, text, message) =>
  expect(loadExperiment(workspace({ [name]: text }).path(name))).rejects.toThrow(message),
);

it.each([
  ['results.csv', /Give the results.json beside it/],
  ['found.json', /biglock replay/],
  ['stopped', /have not finished/],
])('report says what %s is', (name, message) => {
  const { path } = workspace({ 'results.csv': 'a,b', 'found.json': saved, 'stopped/journal.ndjson': '' });
  return expect(gather([path(name)])).rejects.toThrow(message);
});

it.each([
  [(file) => (file.counterexample.subject.memory = 'power'), /counterexample.subject.memory: .*"tso"/],
  [(file) => (file.counterexample.subject.case.threads[0].core = -1), /subject.case.threads\[0\].core/],
  [(file) => (file.formatVersion = '1'), /format version "1"/],
])('says where a counterexample was edited: %#', (edit, message) => {
  const file = JSON.parse(saved);
  edit(file);
  expect(() => loadCounterexample(workspace({ 'c.json': JSON.stringify(file) }).path('c.json'))).toThrow(message);
});

it('replays every file that a wildcard gives', async () => {
  const { json } = await workspace({ 'a.json': saved, 'b.json': saved }).run('replay a.json b.json --format json');
  expect(json().results.map(({ file }) => file)).toEqual(['a.json', 'b.json']);
});

it('does not call it a pass when a saved schedule no longer fails', async () => {
  const lock = readFileSync(new URL('fixtures/my-lock.ts', import.meta.url), 'utf8');
  const { run, write } = workspace({ 'p.ts': lock.replace('Flag.held, 1)', 'Flag.held, 0)') });
  await run('check mutex --plugin p.ts --lock mine --out found');
  const replayed = async () => {
    const { status, json } = await run('replay found --format json');
    return [status, json().results[0].verdict];
  };
  expect(await replayed()).toEqual([1, 'violation']);
  write('p.ts', lock);
  expect(await replayed()).toEqual([0, 'not-reproduced']);
});

it('says that a chart names a metric that no run has', async () => {
  const charts = [
    { title: 'Typo', y: 'latency.wait.p95' },
    { title: 'Right', y: 'latency.wait.p99' },
  ];
  const experiment = JSON.stringify({ workload: 'spinlock', lock: 'tas', cores: 1, ops: 2, explain: [], charts });
  const { stdout } = await workspace({ 'e.json': experiment }).run('experiment e.json');
  expect(stdout.match(/The chart .*? is empty/g)).toEqual(['The chart "Typo" is empty']);
});

it("gives fuzz's own limit and default in its help", () => {
  const help = createProgram()
    .commands.find((command) => command.name() === 'fuzz')
    .helpInformation();
  expect(help).toContain(`from 1 to ${MAX_UNTIMED_CORES} `);
  expect(help).toContain(`cases per strategy (default: ${DEFAULT_RUNS})`);
});
