import type { MachineConfig } from '../machine/config.ts';
import { byName, InputError, unknownName } from '../machine/errors.ts';
import { isRecord } from '../machine/plain-data.ts';
import { PRESETS } from '../machine/presets/index.ts';
import type { ParameterValue } from '../workloads/parameters.ts';
import type { MachineSpec } from './experiment.ts';
import { flatten } from './flatten.ts';
import { checked, spelledAs } from './schema/fields.ts';
import { machineSchema } from './schema/machine.ts';

type Tree = Record<string, unknown>;

export const DEFAULT_MACHINE = 'haswell';
export const MACHINE_PREFIX = 'machine.';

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
  return checked(machineSchema, overlay(base, changes), source);
}

export function resolveMachine(machine: string | MachineSpec = DEFAULT_MACHINE): MachineConfig {
  if (typeof machine === 'string') return byName('machine', PRESETS, machine);
  const { extends: preset, ...changes } = machine;
  return changeMachine(resolveMachine(preset), changes, 'The machine');
}

/** Every value of a machine under its dotted name, such as `machine.l1.ways`. */
export const machineSettings = (machine: MachineConfig): Record<string, ParameterValue> =>
  flatten(machine, MACHINE_PREFIX);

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
): [MachineConfig, Record<string, ParameterValue>] {
  const names = Object.keys(settings);
  if (names.length === 0) return [base, {}];
  const changes = Object.fromEntries(names.map((name) => [name.slice(MACHINE_PREFIX.length), settings[name]]));
  const machine = changeMachine(base, changes, `With --set, ${base.name}`);
  const values = machineSettings(machine);
  return [machine, Object.fromEntries(names.map((name) => [name, values[name]]))];
}
