import { describe, expect, it, vi } from 'vitest';
import { readDocument } from '../../cli/documents.ts';
import { filesOf } from '../../cli/paths.ts';
import { loadExperiment, loadMachine } from '../../cli/sources.ts';
import { check, fuzz, run, runExperiment } from '../../index.ts';
import { TINY, workspace } from './biglock.ts';

const TINY_YAML = 'workload: spinlock\nlock: ticket\ncores: 1\nops: 5\nexplain: []\n';
const LITMUS = 'X86 T\n{ }\n P0 ;\n MOV [x],$1 ;\nexists (x=1)\n';

describe('a list in YAML', () => {
  const thinks = async (list) => {
    const { path } = workspace({ 'e.yaml': `${TINY_YAML}set: { think: ${list} }` });
    return runExperiment(await loadExperiment(path('e.yaml'))).rows.map(({ params }) => params.think);
  };

  it.each(['[20,000]', '[1,000,000]', '"20,000"', '[20.000]'])('does not misread %s', (list) =>
    expect(thinks(list)).rejects.toThrow(/think/),
  );

  it('keeps [20,0,500] as three values', async () => expect(await thinks('[20,0,500]')).toEqual([20, 0, 500]));
});

describe.each([
  [{ cores: 2, Cores: 4 }, /"cores" is given twice/],
  [{ 'l1.ways': 4, l1: { ways: 2 } }, /"l1.ways" is given twice/],
  [{ Extends: 'sabre' }, /"extends" is given twice/],
])('the machine %j', (changes, message) => {
  const machine = { extends: 'haswell', ...changes };

  it('is refused in a file', () =>
    expect(loadMachine(workspace({ 'm.json': JSON.stringify(machine) }).path('m.json'))).rejects.toThrow(message));

  it('is refused inline', () => {
    const { path } = workspace({ 'e.json': JSON.stringify({ ...TINY, machine }) });
    return expect(loadExperiment(path('e.json'))).rejects.toThrow(message);
  });

  it('is refused by the API', () =>
    expect(() => run({ workload: 'spinlock', cores: 1, ops: 1, machine })).toThrow(message));
});

describe('a cache size that is no whole number of sets', () => {
  const machine = { extends: 'haswell', l1: { bytes: 1000 } };

  it.each([
    ['in a machine', { machine }],
    ['as a setting', { set: { 'machine.l1.bytes': 1000 } }],
  ])('is noted with the size that ran, %s', (_, changes) => {
    expect(runExperiment({ ...TINY, ...changes }).notes).toEqual([expect.stringMatching(/l1.bytes.*512/)]);
  });

  it('is told to a caller of run', () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    run({ workload: 'spinlock', lock: 'tas', cores: 1, ops: 1, machine });
    expect(warn).toHaveBeenCalledWith(expect.stringContaining('l1.bytes'));
    warn.mockRestore();
  });
});

describe('YAML aliases', () => {
  it('may be used often', async () => {
    const { path } = workspace({ 'a.yaml': `one: &a { x: 1 }\nall: [${Array(120).fill('*a').join(', ')}]` });
    expect((await readDocument(path('a.yaml'))).all).toEqual(Array(120).fill({ x: 1 }));
  });

  it('may not grow without bound', () => {
    const levels = Array.from(
      { length: 12 },
      (_, n) => `l${n + 1}: &l${n + 1} [${Array(9).fill(`*l${n}`).join(', ')}]`,
    );
    const { path } = workspace({ 'a.yaml': ['l0: &l0 x', ...levels].join('\n') });
    return expect(readDocument(path('a.yaml'))).rejects.toThrow(/once its aliases are written out/);
  });
});

describe('a plug-in', () => {
  const defining = (name) => `defineLock({ name: ${name}, description: '', create() {} })`;
  const names = async (files, plugin) => {
    const { stdout, stderr } = await workspace(files).run(`list locks --plugin ${plugin}`);
    return stdout + stderr;
  };

  it.each(["new URL('name.txt', import.meta.url)", '`${__dirname}/name.txt`', '`${import.meta.dirname}/name.txt`'])(
    'finds the data beside its own file with %s',
    async (place) => {
      const files = {
        'name.txt': 'wrong-file',
        'lib/name.txt': 'right-file',
        'lib/n.ts': `import { readFileSync } from 'node:fs';\nexport const name = readFileSync(${place}, 'utf8');`,
        'p.ts': `import { defineLock } from 'biglock';\nimport { name } from './lib/n.ts';\nexport default { locks: [${defining('name')}] };`,
      };
      expect(await names(files, 'p.ts')).toMatch(/right-file/);
    },
  );

  it('may be CommonJS, and may be one of a folder', async () => {
    const text = (name) =>
      `const { defineLock, definePlugin } = require('biglock');\nmodule.exports = definePlugin({ locks: [${defining(`'${name}'`)}] });`;
    expect(await names({ 'all/a.cjs': text('first'), 'all/b.cjs': text('second') }, 'all')).toMatch(
      / first[^]* second/,
    );
  });
});

describe('folders and patterns', () => {
  const files = { 'tests/a.litmus': LITMUS, 'tests/deep/b.litmus': LITMUS, 'tests/notes.txt': '' };

  it.each([
    ['tests/*.litmus', ['tests/a.litmus']],
    ['tests', ['tests/a.litmus', 'tests/deep/b.litmus']],
  ])('litmus %s', async (given, found) => {
    const { json } = await workspace(files).run(`litmus ${given} --format json`);
    expect(json().results).toMatchObject(found.map((file) => ({ file, holds: true })));
  });

  it.each([
    ['tests/*.json', /No file matches/],
    ['tests/deep', /no file like/],
  ])('refuses %s, which holds nothing', (given, message) =>
    expect(filesOf([workspace(files).path(given)], '*.json')).rejects.toThrow(message),
  );
});

it.each([
  [() => check({ scenario: 'mutex' }), /first argument.*scenario's name/],
  [() => fuzz('bkl'), /object/],
  [() => run('ipc'), /run takes one object/],
])('the API says what it takes: %#', (call, message) => expect(call).toThrow(message));
