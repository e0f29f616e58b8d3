import { CommanderError } from 'commander';
import { InputError } from '../support/errors.ts';
import { describeCrash } from '../support/stack-traces.ts';
import { Exit, INTERRUPTED, withProblems } from './exit.ts';
import { refuseSwallowedOptions, withoutSeparator } from './package-managers.ts';
import { createProgram, type Invocation } from './program.ts';
import { reportProblem } from './streams.ts';

let status: Exit | undefined;

/** Replaced by the rest of the program once that is loaded, since only that can name TypeScript lines. */
let reporter = {
  reportProblem,
  reportError: (error: unknown) => reportProblem(describeCrash(error)),
};

async function run(invocation: Invocation): Promise<void> {
  const rest = await import('./dispatch.ts');
  reporter = rest;
  status = await rest.dispatch(invocation);
}

function fail(error: unknown): void {
  if (status !== Exit.Failed) status = Exit.Error;
  if (error instanceof InputError) reporter.reportProblem(error.message);
  else reporter.reportError(error);
}

// Left to itself, Node would exit with 1 after a crash, and a plug-in could exit with anything. Both would be verdicts.
process.on('uncaughtException', (error) => {
  fail(error);
  process.exit();
});
process.on('exit', (code) => {
  if (code === INTERRUPTED) return;
  if (status === undefined)
    reporter.reportProblem('The command ended before it had a result. Does a plug-in call process.exit?');
  process.exitCode = status ?? Exit.Error;
});
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

async function main(): Promise<void> {
  try {
    const program = createProgram(run);
    refuseSwallowedOptions(program);
    await program.parseAsync(withoutSeparator(process.argv.slice(2)), { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError) {
      status = withProblems(error.exitCode === 0 ? Exit.Ok : Exit.Error);
      return;
    }
    // If the rest cannot be loaded either, the stack names the bundle's lines.
    if (!(error instanceof InputError)) reporter = await import('./dispatch.ts').catch(() => reporter);
    fail(error);
  }
}

void main();
