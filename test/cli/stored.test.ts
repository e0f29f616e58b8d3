// Files that a release wrote or read. Never change them: each later release must open them as they are.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { biglock } from './biglock.ts';

describe.each(['format-1'])('%s', (format) => {
  const path = (name) => fileURLToPath(new URL(`stored/${format}/${name}`, import.meta.url));
  const stored = (name) => JSON.parse(readFileSync(path(name), 'utf8'));
  const open = async (command, name, ...options) =>
    (await biglock([command, path(name), ...options, '--format', 'json'])).json();

  it('results open whole', async () => {
    const { rows, explanations, machines } = stored('results.json');
    // Without --out, `report` would write over the stored files.
    expect(await open('report', 'results.json', '--out', 'again')).toMatchObject({ rows, explanations, machines });
  });

  it('a campaign opens whole', async () => {
    expect((await open('report', 'fuzz-results.json')).results).toMatchObject(stored('fuzz-results.json').results);
  });

  it.each(['fuzz-counterexample.json', 'check-counterexample.json'])('%s is shown', async (name) => {
    const { rule, subject, schedule } = stored(name).counterexample;
    expect((await open('replay', name)).results[0].counterexample).toMatchObject({ rule, subject, schedule });
  });

  it('an experiment and its machine run', async () => {
    const { rows } = await open('experiment', 'think-time.yaml', '--cores', '2', '--ops', '2', '--repeat', '1');
    expect(rows[0]).toMatchObject({ machine: 'two-sockets', valid: true });
  });
});
