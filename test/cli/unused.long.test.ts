import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { LOCKS } from '../../locks/index.ts';
import { unusedWarnings } from '../../plugins/unused.ts';
import { TINY, workspace } from './biglock.ts';

const FILES = {
  'p.ts': readFileSync(new URL('fixtures/my-lock.ts', import.meta.url), 'utf8'),
  's.ts': readFileSync(new URL('../../examples/new-strategy.ts', import.meta.url), 'utf8'),
  'e.json': JSON.stringify(TINY),
};
const leftOut = (used) => `p.ts defines the lock mine, but this used ${used}. Add --lock mine.`;

describe('the warning of unused definitions', () => {
  const plugin = { locks: [{ name: 'a' }, { name: 'b' }, ...LOCKS], strategies: [{ name: 's' }] };
  const locks = 'p.ts defines the locks a and b, but this used clh. Add --lock a,b.';
  const strategy = 'p.ts defines the strategy s, but this used bkl. Add --strategy s.';

  it.each([
    ['both kinds', [{ strategy: 'bkl', lock: 'clh' }], [locks, strategy]],
    ['the locks, though the strategy is used', [{ strategy: 's', lock: 'clh' }], [locks]],
    ['no strategy without a kernel', [{ strategy: null, lock: 'clh' }], [locks]],
    ['no lock if none is taken', [{ strategy: 's', lock: null }], []],
    ['nothing if one run uses one of them', ['clh', 'b'].map((lock) => ({ strategy: null, lock })), []],
  ])('names %s', (_, choices, warnings) => {
    expect(unusedWarnings([{ path: 'p.ts', plugin }], choices)).toEqual(warnings);
  });
});

it.each([
  ['check mutex', 'clh', ({ results }) => results[0]],
  ['fuzz --strategy bkl --runs 1', 'clh', ({ results }) => results[0]],
  ['run spinlock --cores 1 --ops 2', 'ticket', (document) => document],
  ['experiment e.json', 'ticket', (document) => document],
  ['trace spinlock --cores 1 --ops 2', 'ticket', (document) => document],
])("`%s` says in every format that it left out the plug-in's lock", async (words, used, holderOf) => {
  const { run } = workspace(FILES);
  const command = `${words} --plugin p.ts`;
  const table = await run(command);
  expect([table.status, table.stdout]).toEqual([0, expect.stringContaining(`Warning: ${leftOut(used)}`)]);
  const json = await run(`${command} --format json`);
  expect(holderOf(json.json()).warnings).toEqual([leftOut(used)]);
  const csv = await run(`${command} --format csv`);
  expect(csv.stderr).toContain(leftOut(used));
  expect(csv.stdout).not.toContain('defines');
  const advised = await run(`${command} --lock mine --format json`);
  expect([advised.status, holderOf(advised.json()).warnings]).toEqual([0, undefined]);
});

it('warns of a strategy only where there is a kernel', async () => {
  const { run } = workspace(FILES);
  const withKernel = await run('run ipc --strategy bkl --cores 1 --ops 2 --plugin s.ts');
  expect(withKernel.stdout).toContain('s.ts defines the strategy hybrid, but this used bkl. Add --strategy hybrid.');
  const without = await run('check mutex --plugin s.ts');
  expect(without.stdout).not.toContain('Warning');
});

it('judges a shard by the whole sweep', async () => {
  const command = 'run spinlock --lock ticket,mine --cores 1 --ops 2 --plugin p.ts --shard 1/2 --format json';
  const { rows, warnings } = (await workspace(FILES).run(command)).json();
  expect([rows.map(({ lock }) => lock), warnings]).toEqual([['ticket'], undefined]);
});

it('keeps the warning when shards are merged', async () => {
  const { run, read } = workspace(FILES);
  for (const shard of ['1/2', '2/2']) {
    await run(`run spinlock --cores 1,2 --ops 2 --plugin p.ts --shard ${shard} --out sweep`);
    await run(`fuzz --strategy bkl --runs 4 --plugin p.ts --shard ${shard} --out campaign`);
  }
  const sweep = await run('report sweep --out merged --format json');
  expect(sweep.json().warnings).toEqual([leftOut('ticket')]);
  expect(read('merged/report.html')).toContain(leftOut('ticket'));
  const campaign = await run('report campaign --format json');
  expect(campaign.json().results[0].warnings).toEqual([leftOut('clh')]);
});
