import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { compileModule } from '../../cli/plugins/compile.ts';
import { ROOT, workspace } from './biglock.ts';

async function reachOf(source, others = {}) {
  const { path } = workspace({ 'p.ts': source, ...others });
  return (await compileModule(path('p.ts'))).reaches;
}

it.each([
  ["import { env } from 'node:process'; export default env.N;", 'node:process'],
  ["import { existsSync } from 'fs'; export default existsSync('a');", 'fs'],
  ["export default () => import('node:os');", 'node:os'],
  ['export default (name) => import(name);', 'import()'],
  ['export default (name) => require(name);', 'require'],
  ['export default process.env.N;', 'process'],
  ['export default { process };', 'process'],
  ['declare const process: any; export default process.argv;', 'process'],
  ['const f = (process) => process; export default f(process);', 'process'],
  ['export default globalThis.process;', 'globalThis'],
  ['export default global.process;', 'global'],
  ["export default eval('process');", 'eval'],
  ["export default new Function('return process');", 'Function'],
  ["export default (() => {}).constructor('return process');", '.constructor'],
  ['export default () => arguments[2];', 'arguments'],
  ['export default fetch;', 'fetch'],
  ['export default Date.now();', 'Date'],
  ['export default someNewGlobal;', 'someNewGlobal'],
])('%s can reach Node', async (source, way) => {
  expect(await reachOf(source)).toBe(way);
});

it('follows a plug-in into the files and packages that it imports', async () => {
  const library = { 'node_modules/lib/index.js': 'exports.n = process.env.N;' };
  expect(await reachOf("export { n as default } from 'lib';", library)).toBe('process');
});

it.each([
  'export default "process.env, require(\'fs\')"; // globalThis',
  'const process = (global) => global.fetch; export default { process, require: 1 };',
  "import type { Stats } from 'node:fs'; export default (stats: Stats) => stats.size;",
  'export default class { constructor() { console.log(Math.max(...arguments), new.target); } }',
  "import data from './data.json'; export default data;",
  // The compiler writes a file's place into its code.
  'export default import.meta.url;',
])('%s cannot', async (source) => {
  expect(await reachOf(source, { 'data.json': '[1]' })).toBeUndefined();
});

it.each(readdirSync(join(ROOT, 'examples')).filter((name) => name.endsWith('.ts')))(
  'the example %s cannot, so its work resumes',
  async (name) => {
    expect((await compileModule(join(ROOT, 'examples', name))).reaches).toBeUndefined();
  },
);

it('lets a plug-in assign to process.env', async () => {
  const source = "process.env.MINE = 'set'; console.log(process.env.MINE); export default {};";
  const { run } = workspace({ 'p.ts': source });
  const { status, stderr } = await run('run spinlock --cores 1 --ops 2 --plugin p.ts');
  expect([status, stderr]).toEqual([0, 'set\n']);
});

it.each([
  ['run spinlock --cores 1,2 --ops 2', (document) => document],
  ['fuzz --strategy bkl --runs 4', ({ results }) => results[0]],
])('warns that shards of `%s` may have read different data', async (command, holderOf) => {
  const { run } = workspace({ 'p.ts': 'console.log(process.env.N); export default {};' });
  for (const shard of ['1/2', '2/2']) await run(`${command} --plugin p.ts --shard ${shard} --out parts`);
  const { status, json } = await run('report parts --out merged --format json');
  const warning = 'p.ts uses process, so biglock cannot tell whether every shard read the same data.';
  expect([status, holderOf(json()).warnings]).toEqual([0, [warning]]);
  expect(holderOf((await run('report merged --format json')).json()).warnings).toEqual([warning]);
});

it('still refuses stored shards that recorded different inputs', async () => {
  const { run, read, write } = workspace();
  for (const index of [1, 2]) {
    await run(`run spinlock --cores 1,2 --ops 2 --shard ${index}/2 --out parts/${index}`);
    const file = `parts/${index}/results.json`;
    write(file, JSON.stringify({ ...JSON.parse(read(file)), inputs: { $N: `digest ${index}` } }));
  }
  const { status, stderr } = await run('report parts');
  expect([status, stderr]).toEqual([2, expect.stringContaining('different contents of $N')]);
});
