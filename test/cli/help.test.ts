import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { createProgram } from '../../cli/program.ts';
import { PRESETS } from '../../machine/presets/index.ts';
import { catalogWithScenarios } from '../../check/scenarios/index.ts';
import { BUILD, ROOT, workspace } from './biglock.ts';

function helpOf(command) {
  let text = '';
  command.configureOutput({ writeOut: (part) => (text += part) }).outputHelp();
  return text;
}

it.each(createProgram().commands.map((command) => command.name()))('gives examples for %s that it accepts', (name) => {
  const commandOf = (program) => program.commands.find((command) => command.name() === name);
  const examples = helpOf(commandOf(createProgram())).match(/(?<=^ {2}biglock ).*/gm);
  expect(examples.length).toBeGreaterThan(0);
  for (const example of examples) {
    const program = createProgram();
    let accepted = false;
    commandOf(program).action(() => {
      accepted = true;
    });
    program.parse(example.split(' '), { from: 'user' });
    expect(accepted, example).toBe(true);
  }
});

it.each(['run', 'trace'])('names every machine, workload and strategy in the help of %s', (name) => {
  const { options, registeredArguments } = createProgram().commands.find((command) => command.name() === name);
  const wordsOf = ({ description }) => description.match(/[\w-]+/g);
  const option = (flag) => options.find(({ long }) => long === flag);
  const namesOf = (all) => expect.arrayContaining(all.map((each) => each.name));
  const { workloads, strategies } = catalogWithScenarios([]);
  expect(wordsOf(option('--machine'))).toEqual(namesOf(PRESETS));
  expect(wordsOf(option('--strategy'))).toEqual(namesOf(strategies));
  expect(wordsOf(registeredArguments[0])).toEqual(namesOf(workloads));
});

it('loads nothing heavy before a command runs', () => {
  const program = readFileSync(join(BUILD, 'biglock.cjs'), 'utf8');
  const required = new Set(program.match(/(?<=\brequire\(")(?!node:)[^"]+/g));
  expect([...required].sort()).toEqual(['commander', 'fastest-levenshtein']);
  expect(program.length).toBeLessThan(50_000);
});

it("runs a checkout's own launcher for `npx biglock`, whatever dist/ holds", () => {
  const { path } = workspace({
    'bin/biglock.cjs': readFileSync(join(ROOT, 'bin/biglock.cjs')),
    'dist/biglock.cjs': "console.log('stale');",
    'scripts/launch.js': "console.log(process.argv.slice(2).join(' '));",
  });
  expect(execFileSync(process.execPath, [path('bin/biglock.cjs'), 'list'], { encoding: 'utf8' })).toBe(
    'biglock list\n',
  );
});
