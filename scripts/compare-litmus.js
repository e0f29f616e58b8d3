// Holds `biglock litmus` against a table of `file,holds` lines, whose paths start from the table's own folder.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { cachedBuild } from './cached-build.js';

const table = resolve(process.argv[2]);
const lines = readFileSync(table, 'utf8').trim().split(/\r?\n/).slice(1);
const expected = lines.map((line) => line.split(','));

const command = [join(await cachedBuild(), 'biglock.cjs'), 'litmus', '--format', 'json'];
const { stdout, status } = spawnSync(process.execPath, [...command, ...expected.map(([file]) => file)], {
  cwd: dirname(table),
  encoding: 'utf8',
  maxBuffer: Infinity,
  stdio: ['ignore', 'pipe', 'inherit'],
});
const found = new Map(JSON.parse(stdout).results.map(({ file, holds }) => [file, String(holds)]));

const wrong = expected.filter(([file, holds]) => found.get(file) !== holds);
for (const [file, holds] of wrong) console.error(`${file}: expected ${holds}, and found ${found.get(file)}`);
console.log(`${expected.length - wrong.length} of ${expected.length} verdicts match.`);
process.exitCode = status === 0 && expected.length > 0 && wrong.length === 0 ? 0 : 1;
