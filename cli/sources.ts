import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join, parse, resolve } from 'node:path';
import type { Experiment, MachineSpec, Sweep } from '../experiments/experiment.ts';
import { changeMachine, resolveMachine, splitMachine } from '../experiments/machines.ts';
import { parseExperiment } from '../experiments/schema/experiment.ts';
import { PRESETS } from '../machine/presets/index.ts';
import { InputError } from '../support/errors.ts';
import { byName, findByName } from '../support/names.ts';
import { isRecord } from '../support/plain-data.ts';
import { printable } from '../support/printing.ts';
import type { SharedOptions } from './options.ts';
import { oneFile, withHome } from './paths.ts';

const DOCUMENTS = '*.{json,jsonc,yaml,yml,ts,mts,cts,js,mjs,cjs}';

const readDocument = async (path: string): Promise<unknown> => (await import('./documents.ts')).readDocument(path);

/** A built-in name wins over a file of that name. Anything else with a dot or a slash in it is a path. */
function isPath(given: string, builtIn: readonly { name: string }[], path = given): boolean {
  if (findByName(builtIn, given)) return false;
  return /[./\\*?]/.test(given) || existsSync(path);
}

async function extend(
  spec: unknown,
  source: string,
  folder: string,
  chain: readonly string[],
  name?: string,
): Promise<MachineSpec> {
  const { parent, changes } = splitMachine(spec, source);
  const base = await loadMachine(parent, folder, chain);
  const inherited = {
    ...resolveMachine(base),
    ...(name && { name, description: `${parent.trim()}, changed by ${parse(source).base}` }),
  };
  return { extends: typeof base === 'string' ? base : base.extends, ...changeMachine(inherited, changes, source) };
}

/** Turns `--machine` into what a sweep takes. A file is written out in full, so results do not depend on it. */
export async function loadMachine(
  given: string,
  folder = '.',
  chain: readonly string[] = [],
): Promise<string | MachineSpec> {
  const pattern = isAbsolute(withHome(given)) ? withHome(given) : join(folder, given.trim());
  if (!isPath(given, PRESETS, pattern)) return byName('machine', PRESETS, given).name;
  const path = await oneFile(pattern, DOCUMENTS);
  if (chain.includes(resolve(path))) throw new InputError(`${path} extends itself, directly or through other files.`);
  return extend(await readDocument(path), path, dirname(path), [...chain, resolve(path)], parse(path).name);
}

/** Says what a file is instead, where a list of its unknown keys would not. */
function refuseOtherFile(document: unknown, path: string): void {
  const has = (...keys: string[]): boolean => isRecord(document) && keys.some((key) => key in document);
  if (has('workload', 'sweeps')) return;
  const refusal = (what: string, use: string): InputError =>
    new InputError(`${path} is ${what}, and not an experiment. Give it to ${use}.`);
  if (has('extends')) throw refusal('a machine', '--machine');
  if (has('rows')) throw refusal('a saved result', '`biglock report`');
  if (has('syscalls', 'objectTypes', 'invariants', 'remoteFunctions', 'locks', 'strategies', 'workloads', 'scenarios'))
    throw refusal('a plug-in', '--plugin');
}

/** A named experiment, or a user's file. The paths of its machines start from that file's folder. */
export async function loadExperiment(given: string): Promise<Experiment> {
  const { EXPERIMENTS } = await import('../experiments/named/index.ts');
  if (!isPath(given, EXPERIMENTS)) return byName('experiment', EXPERIMENTS, given);
  const path = await oneFile(given, DOCUMENTS);
  const document = await readDocument(path);
  refuseOtherFile(document, path);
  const experiment = parseExperiment(document, path, printable(parse(path).name));
  const sweeps = [];
  for (const sweep of experiment.sweeps) {
    const { machine } = sweep;
    if (typeof machine === 'string') sweeps.push({ ...sweep, machine: await loadMachine(machine, dirname(path)) });
    else sweeps.push({ ...sweep, machine: machine && (await extend(machine, `${path}: machine`, dirname(path), [])) });
  }
  return { ...experiment, sweeps };
}

/** The sweep that the options of `run` or `trace` describe. */
export async function sweepOf(workload: string, options: Partial<SharedOptions>): Promise<Sweep> {
  const { machine, strategy, lock, cores, set, ops } = options;
  return {
    workload,
    machine: machine === undefined ? undefined : await loadMachine(machine),
    strategy,
    lock,
    cores,
    set,
    ops,
  };
}
