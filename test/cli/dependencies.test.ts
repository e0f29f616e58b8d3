import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { expect, it } from 'vitest';
import { INLINED } from '../../scripts/inlined.js';
import { NOTICES_FILE, noticesComment } from '../../scripts/notices.js';
import { BUILD, ROOT, workspace } from './biglock.ts';

const read = (...path) => readFileSync(join(...path), 'utf8');
const { dependencies, devDependencies } = JSON.parse(read(ROOT, 'package.json'));
const packageOf = (path) => /^(@[^/]+\/)?[^/]+/.exec(path)[0];
const noticed = (text) => text.match(/(?<=^== )\S+(?= \S+ ==$)/gm) ?? [];

it('depends at run time on just the packages that the build loads, and on at most 20', () => {
  const { metafile } = buildSync({
    entryPoints: readdirSync(BUILD).filter((name) => /\.c?js$/.test(name)),
    absWorkingDir: BUILD,
    outdir: 'unused',
    bundle: true,
    external: ['*'],
    format: 'esm',
    platform: 'node',
    write: false,
    metafile: true,
  });
  const paths = Object.values(metafile.inputs).flatMap(({ imports }) => imports.map(({ path }) => path));
  const loaded = new Set(paths.filter((path) => !/^(\.|node:|<)/.test(path)).map(packageOf));
  expect([...loaded].sort()).toEqual(Object.keys(dependencies).sort());
  expect(loaded.size).toBeLessThanOrEqual(20);
  expect(Object.keys(devDependencies)).toEqual(expect.arrayContaining(INLINED));
});

it('has the notice of each library in the build, and in the pages that the build holds', () => {
  const notices = read(BUILD, NOTICES_FILE);
  expect(noticed(notices)).toEqual(expect.arrayContaining([...INLINED, 'preact', 'sucrase', 'd3-zoom']));
  expect(notices).toContain(read(ROOT, 'node_modules/zod/LICENSE').trim());
});

it('puts the notices of their own libraries in the lab and in a timeline', async () => {
  const { run, read: readPage } = workspace();
  await run('lab --out .');
  const inLab = ['preact', '@codemirror/view', '@observablehq/plot', 'sucrase', '@babel/parser', 'immer', 'fast-check'];
  expect(noticed(readPage('lab.html'))).toEqual(expect.arrayContaining(inLab));
  expect(readPage('lab.html')).toContain(read(ROOT, 'node_modules/preact/LICENSE').trim());
  await run('trace spinlock --cores 1 --ops 2 --out .');
  expect(noticed(readPage('timeline.html'))).toContain('d3-zoom');
  expect(noticed(readPage('timeline.html'))).not.toContain('preact');
});

it('lets no licence end its comment or its element, and refuses a package with none', () => {
  const manifest = '{ "name": "a", "version": "1.0.0" }';
  const { path } = workspace({
    'a/package.json': manifest,
    'a/LICENSE': '*/ </script> <!--',
    'b/package.json': manifest,
  });
  expect(noticesComment([path('a')])).toContain('* / < /script> < !--');
  expect(() => noticesComment([path('b')])).toThrow('has no licence file');
});
