import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { ROOT, workspace } from './biglock.ts';

const CODE = readFileSync(join(ROOT, 'lab/lessons/ttas.ts'), 'utf8');
const lesson = (more = '') => `---\ntitle: Mine\nsettings:\n  cores: 1,2\n${more}---\n\nText.\n`;

it("builds a lab from a teacher's folder, in order, with the first chart measured", async () => {
  const { run, read } = workspace({
    'os/README.md': 'No lesson.',
    'os/10.md': lesson(),
    'os/10.ts': CODE,
    'os/9.md': lesson('  locks: mcs\n').replaceAll('\n', '\r\n'),
    'os/9.ts': CODE,
  });
  expect(await run('lab --lessons os --out .')).toMatchObject({ status: 0, stdout: 'lab.html\n' });
  const { lessons, opening } = JSON.parse(/id="data">(.*?)<\/script>/.exec(read('lab.html'))[1]);
  expect(lessons).toMatchObject([{ id: 'os/9', title: 'Mine', text: 'Text.', code: CODE }, { id: 'os/10' }]);
  expect(opening.rows.map(({ lock }) => lock).sort()).toEqual(['mcs', 'mcs', 'my-ttas', 'my-ttas']);
});

it.each([
  [{}, /Cannot read the folder os/],
  [{ 'os/a.ts': CODE }, /os has no lessons/],
  [{ 'os/a.md': lesson() }, /os\/a.md:1: this lesson needs its plug-in beside it, in os\/a.ts/],
  [{ 'os/a.md': lesson(), 'os/a.ts': `\nconst = 1;${CODE}` }, /os\/a.ts:2: /],
  [
    { 'os/a.md': lesson(), 'os/a.ts': `\nimport './b.ts';${CODE}`, 'os/b.ts': '' },
    /os\/a.ts:2: .* only from "biglock"/,
  ],
  [{ 'os/a.md': lesson('  machine: vax\n'), 'os/a.ts': CODE }, /os\/a.md:5: .*vax/],
])('refuses a bad lesson, and writes nothing: %#', async (files, message) => {
  const { run, has } = workspace(files);
  expect(await run('lab --lessons os --out .')).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  expect(has('lab.html')).toBe(false);
});
