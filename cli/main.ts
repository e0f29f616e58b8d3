import { CommanderError } from 'commander';
import { InputError } from '../support/errors.ts';
import { describeCrash } from '../support/stack-traces.ts';
import { Exit, INTERRUPTED, withProblems } from './exit.ts';
import { refuseSwallowedOptions, withoutSeparator } from './package-managers.ts';
import { createProgram } from './program.ts';
import { reportProblem } from './streams.ts';

let status: Exit | undefined;

function fail(error: unknown): void {
  if (error instanceof CommanderError) {
    status = withProblems(error.exitCode === 0 ? Exit.Ok : Exit.Error);
    return;
  }
  if (status !== Exit.Failed) status = Exit.Error;
  reportProblem(error instanceof InputError ? error.message : describeCrash(error));
}

// Left to itself, Node would exit with 1 after a crash, and a plug-in could exit with anything. Both would be verdicts.
process.on('uncaughtException', (error) => {
  fail(error);
  process.exit();
});
process.on('exit', (code) => {
  if (code === INTERRUPTED) return;
  if (status === undefined)
    reportProblem('The command ended before it had a result. Does a plug-in call process.exit?');
  process.exitCode = status ?? Exit.Error;
});
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

async function main(): Promise<void> {
  const program = createProgram((verdict) => (status = verdict));
  refuseSwallowedOptions(program);
  await program.parseAsync(withoutSeparator(process.argv.slice(2)), { from: 'user' });
}

main().catch(fail);
