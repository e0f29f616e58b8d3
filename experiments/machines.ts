import { type MachineConfig, readLinesOf } from '../machine/config.ts';
import { PRESETS } from '../machine/presets/index.ts';
import { InputError } from '../support/errors.ts';
import { byName, unknownName } from '../support/names.ts';
import { isRecord } from '../support/plain-data.ts';
import type { ParameterValue } from '../workloads/parameters.ts';
import type { MachineSpec } from './experiment.ts';
import { flatten } from './flatten.ts';
import { checked, spelledAs } from './schema/fields.ts';
import { machineSchema } from './schema/machine.ts';

type Tree = Record<string, unknown>;

export const DEFAULT_MACHINE = 'haswell';
export const MACHINE_PREFIX = 'machine.';

/** `topology.measured` takes the place of these, so a change to one of them drops it. */
const SHAPE = [
  'cores',
  'interconnect.coresPerSocket',
  'interconnect.hop',
  'topology.threadsPerCore',
  'topology.coresWithSiblings',
  'topology.coresPerCluster',
  'topology.clusterHop',
];

const firstRepeated = (keys: readonly string[]): string | undefined =>
  keys.find((key, index) => keys.indexOf(key) < index);

/** Lays changes over a tree. A dotted key such as `l1.ways` reaches inside. What does not fit is left for the schema. */
function overlay(base: object, changes: object): Tree {
  const result = new Map<string, unknown>(Object.entries(base));
  for (const [path, change] of Object.entries(changes) as [string, unknown][]) {
    if (change === undefined) continue;
    const [first, ...rest] = path.split('.');
    const key = spelledAs([...result.keys()], first);
    const value = rest.length > 0 ? { [rest.join('.')]: change } : change;
    const old = result.get(key);
    result.set(key, isRecord(old) && isRecord(value) ? overlay(old, value) : value);
  }
  return Object.fromEntries(result);
}

/** A machine with some values changed. `source` says in an error where the changes came from. */
export function changeMachine(base: MachineConfig, changes: object, source: string): MachineConfig {
  const paths = pathsOf(changes);
  const twice = firstRepeated(paths);
  if (twice !== undefined)
    throw new InputError(`${source}: the key "${spelledAs(Object.keys(flatten(base)), twice)}" is given twice.`);
  const isChanged = (path: string): boolean => paths.includes(path.toLowerCase());
  const { measured: _measured, ...regular } = base.topology;
  const start = SHAPE.some(isChanged) ? { ...base, topology: regular } : base;
  const machine = checked(machineSchema, overlay(start, changes), source);
  // The limit on a read set follows the caches, unless somebody has chosen one.
  if (isChanged('rtm.readLines') || base.rtm.readLines !== readLinesOf(base)) return machine;
  return { ...machine, rtm: { ...machine.rtm, readLines: readLinesOf(machine) } };
}

/** The dotted name of each value, in lower case. */
function pathsOf(tree: object, prefix = ''): string[] {
  return Object.entries(tree).flatMap(([key, value]: [string, unknown]) => {
    if (value === undefined) return [];
    const spelling = key.trim().toLowerCase();
    const path = prefix + spelling.replace(/\s*\.\s*/g, '.');
    return isRecord(value) ? pathsOf(value, `${path}.`) : [path];
  });
}

/** Splits a machine file, or the same written inline, into what it extends and what it changes. */
export function splitMachine(spec: unknown, source: string): { parent: string; changes: Tree } {
  const entries = Object.entries(isRecord(spec) ? spec : {}).map(
    ([key, value]) => [spelledAs(['extends', 'formatVersion'], key), value] as const,
  );
  const { extends: parent, formatVersion = 1, ...changes } = Object.fromEntries<unknown>(entries);
  const twice = firstRepeated(entries.map(([key]) => key));
  if (twice !== undefined) throw new InputError(`${source}: the key "${twice}" is given twice.`);
  if (typeof parent !== 'string')
    throw new InputError(
      `${source} needs "extends", with another machine file or one of ${PRESETS.map(({ name }) => name).join(', ')}.`,
    );
  if (Number(formatVersion) !== 1)
    throw new InputError(`${source}: formatVersion must be 1, the only format that this version reads.`);
  return { parent, changes };
}

/** Says so if a cache is not a whole number of sets, since what is left over goes unused. */
export function roundingNotes({ name, l1, lastLevel, lineBytes }: MachineConfig): string[] {
  return Object.entries({ l1, lastLevel }).flatMap(([cache, { bytes, ways }]) => {
    const spare = bytes % (ways * lineBytes);
    if (spare === 0) return [];
    return `On ${name}, ${cache}.bytes of ${bytes} is rounded down to ${bytes - spare}: whole sets of ${ways} lines of ${lineBytes} bytes.`;
  });
}

export function resolveMachine(machine: string | MachineSpec = DEFAULT_MACHINE): MachineConfig {
  if (typeof machine !== 'string') {
    const { parent, changes } = splitMachine(machine, 'The machine');
    return changeMachine(resolveMachine(parent), changes, 'The machine');
  }
  if (/[./\\]/.test(machine))
    throw new InputError(`The API reads no files, so give what ${machine} holds in place of its name.`);
  return byName('machine', PRESETS, machine);
}

/** Every value of a machine under its dotted name, such as `machine.l1.ways`. */
export const machineSettings = (machine: MachineConfig): Record<string, ParameterValue> =>
  flatten({ ...machine, topology: { ...machine.topology, measured: null } }, MACHINE_PREFIX);

/** The proper spelling of a `machine.*` setting. */
export function machineSettingName(machine: MachineConfig, given: string): string {
  const known = Object.keys(machineSettings(machine));
  const name = spelledAs(known, given);
  if (!known.includes(name)) throw unknownName('setting', given, known);
  if (name === 'machine.name') throw new InputError('machine.name cannot be set. Give a machine file its own name.');
  return name;
}

/** Applies `machine.*` settings, and returns them as the machine took them: numbers as numbers, and so on. */
export function applySettings(
  base: MachineConfig,
  settings: Readonly<Record<string, ParameterValue>>,
): { machine: MachineConfig; applied: Record<string, ParameterValue> } {
  const names = Object.keys(settings);
  if (names.length === 0) return { machine: base, applied: {} };
  const changes = Object.fromEntries(names.map((name) => [name.slice(MACHINE_PREFIX.length), settings[name]]));
  const machine = changeMachine(base, changes, `With --set, ${base.name}`);
  const values = machineSettings(machine);
  return { machine, applied: Object.fromEntries(names.map((name) => [name, values[name]])) };
}
