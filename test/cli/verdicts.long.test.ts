import { existsSync, openSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { withoutSeparator } from '../../cli/package-managers.ts';
import { EXPERIMENTS } from '../../experiments/named/index.ts';
import { refuseUntestableClaims } from '../../experiments/schema/selectors.ts';
import { runExperiment } from '../../index.ts';
import { catalogOf } from '../../plugins/catalog.ts';
import { TINY, workspace } from './biglock.ts';

describe('a claim without its rows', () => {
  const claims = [{ says: 'MCS runs', value: { where: { lock: 'mcs' } }, atLeast: 1 }];

  it('is refused if the file can never test it', async () => {
    const { status, stderr } = await workspace({ 'e.json': JSON.stringify({ ...TINY, claims }) }).run(
      'experiment e.json',
    );
    expect([status, stderr]).toEqual([2, expect.stringMatching(/"MCS runs" can never be tested.*lock=mcs/)]);
    expect(() => runExperiment({ ...TINY, claims })).toThrow(/can never be tested/);
  });

  it.each([
    ['took them away', ['ticket', 'mcs'], 'ticket', 'skipped'],
    ['gave them', 'ticket', 'mcs', 'holds'],
  ])('is not refused if an option %s', async (_, lock, option, verdict) => {
    const { run } = workspace({ 'e.json': JSON.stringify({ ...TINY, lock, claims }) });
    const { status, json } = await run(`experiment e.json --lock ${option} --format json`);
    expect([status, json().claims[0].verdict]).toEqual([0, verdict]);
  });

  it('is in no named experiment', () => {
    for (const experiment of EXPERIMENTS) expect(() => refuseUntestableClaims([experiment], catalogOf())).not.toThrow();
  });
});

describe.skipIf(!existsSync('/dev/full'))('a full disk under standard output', () => {
  it.each([
    ['trace ipc --ops 2', 2],
    ['--help', 2],
    ['check shared-endpoint --strategy none', 1],
  ])('%s says so, and exits with %i', async (words, expected) => {
    const { status, stderr } = await workspace().run(words, { stdio: ['ignore', openSync('/dev/full', 'w'), 'pipe'] });
    expect([status, stderr]).toEqual([expected, expect.stringContaining('the disk is full')]);
    expect(stderr).not.toMatch(/^ +at /m);
  });
});

it('reports on results whose title is null', async () => {
  const { run, write } = workspace();
  const results = runExperiment(TINY);
  write('r.json', JSON.stringify({ ...results, experiment: { ...results.experiment, title: null } }));
  const { status, stdout } = await run('report r.json --out again');
  expect([status, stdout.includes('null')]).toEqual([0, false]);
});

it.each([0, 1])("does not take a plug-in's process.exit(%i) for a verdict", async (code) => {
  const { status } = await workspace({ 'p.ts': `process.exit(${code});` }).run('check mutex --plugin p.ts');
  expect(status).toBe(2);
});

describe('options that a package manager has handled', () => {
  const npm = { npm_config_user_agent: 'npm/10', npm_lifecycle_script: 'biglock fuzz', npm_lifecycle_event: 'fuzz' };

  it('are refused if npm kept them', async () => {
    const { status, stderr } = await workspace().run('fuzz', { env: { ...npm, npm_config_strategy: 'none' } });
    expect([status, stderr]).toEqual([2, expect.stringMatching(/npm kept --strategy.*"--" is missing/)]);
  });

  it.each([
    ['-- run ipc --cores 1', 'run ipc --cores 1'],
    ['fuzz -- --runs 1', 'fuzz --runs 1'],
    ['litmus -- -a.litmus', 'litmus -- -a.litmus'],
  ])('are read from %s', (given, read) => expect(withoutSeparator(given.split(' ')).join(' ')).toBe(read));
});
