import { type Command, Option } from 'commander';
import { DEFAULT_LIMITS, DEFAULT_RUNS, type Limits } from '../check/limits.ts';
import { LIMITS } from '../experiments/limits.ts';
import { numberList, splitList } from '../experiments/lists.ts';
import type { Shard } from '../experiments/shard.ts';
import { MAX_CORES } from '../machine/config.ts';
import { MEMORY_MODEL_NAMES, type MemoryModel } from '../machine/untimed/memory-models/names.ts';
import { InputError } from '../support/errors.ts';
import { byName } from '../support/names.ts';
import { type Interval, wholeNumber } from '../support/numbers.ts';
import { whole } from '../support/printing.ts';
import { addSetting, type SettingTexts } from '../support/settings.ts';
import { LOG_LEVELS } from './log-levels.ts';

// `--help` loads this file, so it must import nothing heavy.

export type Format = 'table' | 'json' | 'csv';

/** The options that mean the same wherever they apply, as a command gets them. */
export interface SharedOptions {
  readonly machine?: string;
  readonly strategy?: string[];
  readonly lock?: string[];
  /** Commands find it in `set`. */
  readonly structure?: string[];
  readonly cores?: number[];
  readonly set?: SettingTexts;
  readonly ops?: number;
  readonly seed?: number;
  readonly repeat?: number;
  readonly runs?: number;
  readonly memory: MemoryModel;
  readonly plugin?: string[];
  readonly format: Format;
  readonly out?: string;
  readonly jobs?: number;
  readonly shard?: Shard;
}

export const LIMIT_BOUNDS = { min: 1, max: 1e9 };

const flagOf = (flags: string): string => flags.split(' ')[0];

export function integerOption(flags: string, description: string, bounds: Interval): Option {
  return new Option(flags, description).argParser((text) => wholeNumber(flagOf(flags), text, bounds));
}

export const memoryOption = (description: string): Option => choiceOption('--memory', description, MEMORY_MODEL_NAMES);

/** An option that sets one of a search's limits. */
export function limitOption(limit: keyof Limits, description: string): Option {
  const usual = whole(DEFAULT_LIMITS[limit]);
  return integerOption(`--max-${limit} <n>`, `${description} (default: ${usual})`, LIMIT_BOUNDS);
}

/** Accepts one of a few words, in any letter case. */
function oneOf(flag: string, choices: readonly string[]): (text: string) => string {
  const named = choices.map((name) => ({ name }));
  return (text) => byName(`value for ${flag}`, named, text).name;
}

/** The first choice is the default. */
function choiceOption(flag: string, description: string, choices: readonly string[]): Option {
  return new Option(`${flag} <${choices.join('|')}>`, description)
    .default(choices[0], choices[0])
    .argParser(oneOf(flag, choices));
}

export function logLevelOption(): Option {
  const description = 'write standard error as JSON events, from this level up: debug, info, warn or error';
  return new Option('--log-level <level>', description).argParser(oneOf('--log-level', LOG_LEVELS));
}

/** A list. Giving the option again adds to it. */
function listOption<Item>(flags: string, description: string, parse: (flag: string, text: string) => Item[]): Option {
  return new Option(flags, description).argParser((text, earlier: Item[] = []) => [
    ...new Set([...earlier, ...parse(flagOf(flags), text)]),
  ]);
}

export const metricOption = (description: string): Option => listOption('--metric <list>', description, splitList);

function parseShard(text: string): Shard {
  const parts = text.split('/');
  if (parts.length !== 2) throw new InputError(`--shard takes I/N, as in --shard 1/3, and not "${text}".`);
  const count = wholeNumber('N in --shard I/N', parts[1], { min: 1, max: LIMITS.points });
  return { index: wholeNumber('I in --shard I/N', parts[0], { min: 1, max: count }), count };
}

function folderName(text: string): string {
  if (text.trim() === '') throw new InputError('--out needs the name of a folder.');
  return text;
}

// Importing the presets and workloads for their names would slow `--help`. A test keeps these lists complete.
const MACHINES = 'haswell (default), skylake, xeon, graviton2, sabre, opteron48, symmetry';
export const WORKLOADS = "ipc, revoke, spinlock, mail, latency, server, structure, speculate, one-way, or a plug-in's";

const SHARED: Record<keyof SharedOptions, () => Option> = {
  machine: () => new Option('--machine <name|file>', `${MACHINES}, or a file`),
  strategy: () =>
    listOption('--strategy <list>', "none, bkl, fine, rtm, combining, partitioned, or a plug-in's", splitList),
  lock: () => listOption('--lock <list>', 'the lock under test, or the one that a strategy uses', splitList),
  structure: () => listOption('--structure <list>', 'the data structure, for linearizable and structure', splitList),
  cores: () =>
    listOption('--cores <list>', 'from 1 to 1,024, with ranges as in 1-4,8,16', (flag, text) =>
      numberList(flag, text, { min: 1, max: MAX_CORES }),
    ),
  set: () =>
    new Option('--set <name=list>', 'a parameter, or a dotted setting such as rtm.retries=3; repeatable').argParser(
      (text, earlier?: SettingTexts) => addSetting('--set', text, earlier),
    ),
  ops: () => integerOption('--ops <n>', 'measured operations per core, after warm-up', { min: 1, max: LIMITS.ops }),
  seed: () => integerOption('--seed <n>', 'the first seed (default: 1)', { min: 0, max: LIMITS.seed }),
  repeat: () => integerOption('--repeat <n>', 'seeds per point (default: 1)', { min: 1, max: LIMITS.repeat }),
  runs: () => integerOption('--runs <n>', `cases per strategy (default: ${DEFAULT_RUNS})`, { min: 1, max: LIMITS.ops }),
  memory: () => memoryOption('the memory model'),
  plugin: () =>
    listOption(
      '--plugin <file>',
      'a TypeScript module with your own definitions, or a folder of them; repeatable',
      (_, path) => [path],
    ),
  format: () => choiceOption('--format', 'what goes to standard output', ['table', 'json', 'csv']),
  out: () => new Option('--out <dir>', 'where files go').argParser(folderName),
  jobs: () => integerOption('--jobs <n>', 'worker threads (default: one per processor)', { min: 1, max: LIMITS.jobs }),
  shard: () => new Option('--shard <i/n>', 'do one slice of the work, counted from 1').argParser(parseShard),
};

/** What says which points to measure. */
export const MEASURED = ['machine', 'strategy', 'lock', 'structure', 'cores', 'set', 'ops'] as const;

/** What `run` and `experiment` both take. */
export const SWEEP_OPTIONS = [...MEASURED, 'seed', 'repeat', 'plugin', 'format', 'out', 'jobs', 'shard'] as const;

/** `--structure NAME` is short for `--set structure=NAME`. */
function setStructure(command: Command): void {
  const { structure, set } = command.opts<SharedOptions>();
  if (structure) command.setOptionValue('set', addSetting('--structure', `structure=${structure.join()}`, set));
}

/** Gives a command some of the shared options, in its own words where they differ, and the examples for `--help`. */
export function describeUsage(
  command: Command,
  options: readonly (keyof SharedOptions)[],
  examples: readonly string[],
  wording: Partial<Record<keyof SharedOptions, string>> = {},
): Command {
  for (const name of options) {
    const option = SHARED[name]();
    option.description = wording[name] ?? option.description;
    command.addOption(option);
  }
  if (options.includes('structure')) command.hook('preAction', setStructure);
  return command.addHelpText('after', ['\nExamples:', ...examples.map((example) => `  biglock ${example}`)].join('\n'));
}
