import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { runExperiment } from '../../index.ts';
import { TINY, workspace } from './biglock.ts';

/** Clears the screen, rings the bell, goes back to the start of the line, and clears it again in its 8-bit form. */
const BAD = 'a\x1b[2J\x07\r\x9b2Jb';
const CONTROL = /[^\P{Cc}\n]/u;

const experiment = (changes) => ({ 'e.json': JSON.stringify({ ...TINY, ...changes }) });
const counterexample = readFileSync(new URL('stored/format-1/check-counterexample.json', import.meta.url), 'utf8');
const litmus = `X86 T\n{ }\n P0 ;\n MOV [x],$1 ;\nexists (x=1)\n`;

const plugin = {
  'p.ts': `
import { definePlugin, defineScenario, defineWorkload } from 'biglock';
const BAD = ${JSON.stringify(BAD)};
console.log(BAD);
function* work(cpu) {
  yield* cpu.work(1);
  throw new Error(BAD);
}
export default definePlugin({
  workloads: [defineWorkload({ name: 'w', description: BAD, plan: ({ memory }) => ({ image: { memory, cores: [work] } }) })],
  scenarios: [defineScenario({ name: 's', description: BAD, cores: 1, plan: ({ memory }) => ({ image: { memory, cores: [work] } }) })],
});`,
};

function savedResults() {
  const results = runExperiment(TINY);
  return { 'r.json': JSON.stringify({ ...results, notes: [BAD], experiment: { ...results.experiment, title: BAD } }) };
}

describe.each(['table', 'csv', 'json'])('as %s, no control character is printed', (format) => {
  it.each([
    ['a key', experiment({ [BAD]: 1 }), ['experiment', 'e.json']],
    ['a value', experiment({ set: { think: BAD } }), ['experiment', 'e.json']],
    ['a title', experiment({ title: BAD, name: BAD, charts: [{ title: BAD }] }), ['experiment', 'e.json']],
    ['a claim', experiment({ claims: [{ says: BAD, value: {}, atMost: 0 }] }), ['experiment', 'e.json']],
    ["a machine's name", experiment({ machine: { extends: 'haswell', name: BAD } }), ['experiment', 'e.json']],
    ['a key in YAML', { 'e.yaml': `${JSON.stringify(BAD)}: 1` }, ['experiment', 'e.yaml']],
    ['saved results', savedResults(), ['report', 'r.json']],
    ["a litmus file's name", { [`${BAD}.litmus`]: litmus }, ['litmus', '.']],
    [
      'a counterexample',
      { 'c.json': counterexample.replace(/(?<="scenario":\s*")/g, JSON.stringify(BAD).slice(1, -1)) },
      ['replay', 'c.json'],
    ],
    ['an operand', {}, ['check', BAD]],
    ['an option', {}, ['fuzz', `--${BAD}`]],
    ['an output folder', {}, ['trace', 'ipc', '--ops', '1', '--out', BAD]],
    ["a plug-in's descriptions", plugin, ['list', '--plugin', 'p.ts']],
    ["a workload's error", plugin, ['run', 'w', '--cores', '1', '--plugin', 'p.ts']],
    ["a scenario's error", plugin, ['check', 's', '--plugin', 'p.ts']],
  ])('from %s', async (_, files, words) => {
    const { stdout, stderr } = await workspace(files).run([...words, '--format', format]);
    expect(stdout + stderr).not.toMatch(CONTROL);
    expect(stdout + stderr).not.toContain('This was not expected');
    // The text did get as far as the output.
    if (format !== 'csv') expect(stdout + stderr).toMatch(/2J/i);
  });
});
