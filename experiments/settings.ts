import type { MachineConfig } from '../machine/config.ts';
import { InputError } from '../support/errors.ts';
import { unknownName } from '../support/names.ts';
import { type Parameters, type ParameterValue, resolveParameters } from '../workloads/parameters.ts';
import type { OneOrMany } from './experiment.ts';
import { expandList, splitList } from './lists.ts';
import { MACHINE_PREFIX, machineSettingName } from './machines.ts';
import { spelledAs } from './schema/fields.ts';

export type SettingLists = Record<string, ParameterValue[]>;

interface Setting {
  readonly name: string;
  readonly values: ParameterValue[];
}

function parameterList(parameters: Parameters, given: string, list: OneOrMany<ParameterValue>): Setting {
  const names = Object.keys(parameters);
  const name = spelledAs(names, given);
  if (!names.includes(name)) throw unknownName('parameter', given, names);
  const items = typeof parameters[name].fallback === 'number' ? expandList(name, list) : splitList(name, list);
  return { name, values: items.map((item) => resolveParameters(parameters, { [name]: item })[name]) };
}

/** Spells each name properly, and writes out and checks its list. `machine.*` is allowed if there is a machine. */
export function settingLists(
  parameters: Parameters,
  set: Readonly<Record<string, OneOrMany<ParameterValue>>> = {},
  machine?: MachineConfig,
): SettingLists {
  const lists: SettingLists = {};
  for (const [given, list] of Object.entries(set)) {
    const isOfMachine = machine && given.trim().toLowerCase().startsWith(MACHINE_PREFIX);
    const { name, values } = isOfMachine
      ? { name: machineSettingName(machine, given), values: expandList(given, list) }
      : parameterList(parameters, given, list);
    if (Object.hasOwn(lists, name)) throw new InputError(`${name} is set twice. List its values with commas.`);
    lists[name] = [...new Set(values)];
  }
  return lists;
}
