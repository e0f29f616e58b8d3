import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readDocument } from '../../cli/documents.ts';
import { csv } from '../../cli/output.ts';
import { loadExperiment, loadMachine } from '../../cli/sources.ts';
import { ROOT, workspace } from './biglock.ts';

const documentOf = (name, contents) => readDocument(workspace({ [name]: contents }).path(name));
const expected = { title: 'Café 1_0 // x', ops: 32000 };

describe('a file as people save it', () => {
  const texts = {
    'a.json': '{\n  // why\n  "title": "Café 1_0 // x",\n  "ops": 32_000, /* more */\n}\n',
    'a.yaml': '# why\ntitle: Café 1_0 // x\nops: 32000\n',
    'a.ts': "const ops: number = 32_000;\nexport default { title: 'Café 1_0 // x', ops };\n",
  };
  const savings = {
    'with a byte-order mark': (text) => `\uFEFF${text}`,
    'with CRLF': (text) => text.replaceAll('\n', '\r\n'),
    'in UTF-16': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
    'in big-endian UTF-16 with no mark': (text) => Buffer.from(text, 'utf16le').swap16(),
  };
  const cases = Object.keys(texts).flatMap((name) => Object.keys(savings).map((saving) => [name, saving]));

  it.each(cases)('reads %s %s', async (name, saving) => {
    expect(await documentOf(name, savings[saving](texts[name]))).toEqual(expected);
  });

  it.each([
    ['a code page', 'a.json', Buffer.from('{\n"title": "Café"}', 'latin1'), /a.json:2: this is not UTF-8/],
    ['a missing comma', 'a.json', '{\n"a": 1\n"b": 2}', /a.json:3: .*comma expected/],
    ['a key twice', 'a.json', '{"a": 1,\n"a": 2}', /a.json:2: the key "a" is given twice/],
    ['deep nesting', 'a.json', '['.repeat(100_000), /nested too deeply/],
    ['a tab', 'a.yaml', 'a:\n\tb: 1', /a.yaml:2: .*Tabs/],
    ['two documents', 'a.yaml', 'a: 1\n---\nb: 2', /several documents/],
    ['an alias of itself', 'a.yaml', 'a: &x [*x]', /circular/],
    ['nothing', 'a.yaml', '# nothing\n', /is empty/],
    ['too much', 'a.json', ' '.repeat(5 * 2 ** 20), /limit of 4 MiB/],
    ['a syntax error', 'a.ts', '\nconst = 1;', /a.ts:2: Expected identifier/],
    ['no default export', 'a.ts', 'export const a = 1;', /no default export/],
  ])('names the cause for %s', async (_, name, contents, message) => {
    await expect(documentOf(name, contents)).rejects.toMatchObject({
      name: 'InputError',
      message: expect.stringMatching(message),
    });
  });
});

describe('machine files', () => {
  it('extend each other, by paths that start from the file that names them', async () => {
    const { path } = workspace({
      'work/mine.yaml': 'workload: ipc\nmachine: machines/slow.json',
      'work/machines/slow.json': '{ "extends": "../base.yaml", "gigahertz": 1 }',
      'work/base.yaml': 'extends: Sabre\nl1: { ways: 2 }',
    });
    expect(await loadExperiment(path('work/mine.yaml'))).toMatchObject({
      name: 'mine',
      sweeps: [{ machine: { name: 'slow', gigahertz: 1, lineBytes: 32, l1: { ways: 2 } } }],
    });
  });

  it.each([
    ['{ "extends": "m.json" }', /extends itself/],
    ['{ "gigahertz": 1 }', /needs "extends"/],
    ['{ "extends": "haswel" }', /Did you mean "haswell"/],
    ['{ "extends": "gone.json" }', /Cannot read .*gone.json: no such file/],
    ['{ "extends": "haswell", "cores": 0 }', /m.json: cores takes/],
  ])('refuse %s', async (text, message) => {
    await expect(loadMachine(workspace({ 'm.json': text }).path('m.json'))).rejects.toThrow(message);
  });
});

it("keeps users' text from becoming a formula in CSV, and numbers as they are", () => {
  const text = csv([
    { '=a': '=1+1', b: -1, c: false },
    { b: '@x', d: 'a,"b"' },
  ]);
  expect(text).toBe(`'=a,b,c,d\n'=1+1,-1,false,\n,'@x,,"a,""b"""\n`);
});

it.each(['think-time.yaml', 'two-sockets.json'])('shows %s in the manual as it is', (name) => {
  const read = (path) => readFileSync(join(ROOT, path), 'utf8');
  expect(read('docs/experiments.md')).toContain(read(`examples/experiments/${name}`));
});
