import { Command } from 'commander';
import { VERSION } from '../experiments/version.ts';
import { usage as calibrate } from './commands/calibrate.ts';
import { usage as check } from './commands/check.ts';
import { usage as compare } from './commands/compare.ts';
import { usage as experiment } from './commands/experiment.ts';
import { usage as fuzz } from './commands/fuzz.ts';
import { usage as lab } from './commands/lab.ts';
import { usage as list } from './commands/list.ts';
import { usage as litmus } from './commands/litmus.ts';
import { usage as replay } from './commands/replay.ts';
import { usage as report } from './commands/report.ts';
import { usage as run } from './commands/run.ts';
import { usage as trace } from './commands/trace.ts';
import { usage as validate } from './commands/validate.ts';
import { refuseExtraOperands } from './operands.ts';
import { describeUsage, logLevelOption, type SharedOptions } from './options.ts';
import type { LogLevel } from './log-levels.ts';
import { writeError, writeOut } from './streams.ts';

const USAGES = { run, experiment, validate, calibrate, trace, report, compare, lab, fuzz, check, replay, litmus, list };

const EXIT_STATUSES = `
Exit status:
  0  all is well
  1  a violation was found, or a claim failed
  2  bad usage or input, or a result that could not be saved
  3  a search hit its limit before a verdict`;

/** A command, as the user gave it. */
export interface Invocation {
  readonly name: string;
  readonly operands: string[];
  readonly options: Partial<SharedOptions> & { readonly logLevel?: LogLevel };
  /** What the user should be told about the arguments. */
  readonly notes: readonly string[];
}

/** An option's last value counts, so that a script can be overruled. The user may think that all of them were tested. */
function noteRepeatedOptions(command: Command, notes: string[]): void {
  for (const option of command.options) {
    let earlier: unknown;
    command.on(`option:${option.name()}`, () => {
      const value: unknown = command.getOptionValue(option.attributeName());
      if (earlier !== undefined && typeof value !== 'object' && value !== earlier)
        notes.push(`${option.long} takes one value, so only the last one counts.`);
      earlier = value;
    });
  }
}

/** Declares every command. This bundle keeps only each file's `usage`, and the rest is loaded when the command runs. */
export function createProgram(run?: (invocation: Invocation) => Promise<void>): Command {
  const program = new Command('biglock')
    .description('A laboratory for kernel synchronisation on an emulated multicore.')
    .version(VERSION)
    .configureOutput({ writeOut, writeErr: writeError })
    .exitOverride();
  describeUsage(
    program,
    [],
    ['experiment ipc-scaling', 'run ipc --strategy bkl,rtm --cores 1-8', 'check mutex --lock mcs', 'run --help'],
  ).addHelpText('after', EXIT_STATUSES);
  for (const [name, declare] of Object.entries(USAGES)) {
    const command = program.command(name).allowExcessArguments();
    declare(command);
    command.addOption(logLevelOption());
    const notes: string[] = [];
    noteRepeatedOptions(command, notes);
    command.action(async () => {
      refuseExtraOperands(command);
      await run?.({ name, operands: command.args, options: command.opts(), notes });
    });
  }
  return program;
}
