import { Command } from 'commander';
import { VERSION } from '../experiments/version.ts';
import { InputError } from '../support/errors.ts';
import { usage as calibrate } from './commands/calibrate.ts';
import { usage as check } from './commands/check.ts';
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
import type { Exit } from './exit.ts';
import { describeUsage } from './options.ts';
import { note, writeError, writeOut } from './streams.ts';

const USAGES = { run, experiment, validate, calibrate, trace, report, lab, fuzz, check, replay, litmus, list };

const EXIT_STATUSES = `
Exit status:
  0  all is well
  1  a violation was found, or a claim failed
  2  bad usage or input, or a result that could not be saved
  3  a search hit its limit before a verdict`;

/** Commander would only count them. */
function refuseStrayOperands(command: Command): void {
  const { args, options, registeredArguments: expected } = command;
  const isSource = (word: string): boolean =>
    /\.[cm]?[jt]s$/i.test(word) && options.some(({ long }) => long === '--plugin');
  const extra = expected.at(-1)?.variadic ? undefined : args.at(expected.length);
  // Where an operand can be left out, a plug-in may have landed in its place.
  const stray =
    extra ??
    args.find((word, place) => expected[place]?.name() === 'scenario' && !expected[place].required && isSource(word));
  if (stray === undefined) return;
  const advice = isSource(stray)
    ? `To load it, write --plugin ${stray}.`
    : 'A list follows its option, with commas and no spaces.';
  throw new InputError(`${command.name()} does not expect "${stray}". ${advice}`);
}

/** The last value counts, as everywhere, so that a script can be overruled. But the others were not tested. */
function noteRepeatedOptions(command: Command): void {
  for (const option of command.options) {
    let earlier: unknown;
    command.on(`option:${option.name()}`, () => {
      const value: unknown = command.getOptionValue(option.attributeName());
      if (earlier !== undefined && typeof value !== 'object' && value !== earlier)
        note(`${option.long} takes one value, so only the last one counts.`);
      earlier = value;
    });
  }
}

/** Declares every command. This bundle keeps only each file's `usage`, and the rest is loaded when the command runs. */
export function createProgram(onVerdict: (status: Exit) => void = () => {}): Command {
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
    noteRepeatedOptions(command);
    command.action(async () => {
      refuseStrayOperands(command);
      const { dispatch } = await import('./dispatch.ts');
      onVerdict(await dispatch(name, command.args, command.opts()));
    });
  }
  return program;
}
