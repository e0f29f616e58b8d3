import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { createProgram } from '../../cli/program.ts';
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
    commandOf(program).action(() => void (accepted = true));
    program.parse(example.split(' '), { from: 'user' });
    expect(accepted, example).toBe(true);
  }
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
