import type { Command } from 'commander';
import { catalogWithScenarios } from '../../check/scenarios/index.ts';
import { EXPERIMENTS } from '../../experiments/named/index.ts';
import { PRESETS } from '../../machine/presets/index.ts';
import type { Catalog } from '../../plugins/catalog.ts';
import { byName } from '../../support/names.ts';
import { printable } from '../../support/printing.ts';
import { TUNING } from '../../workloads/bench.ts';
import type { Parameters, ParameterValue } from '../../workloads/parameters.ts';
import { Exit } from '../exit.ts';
import { describeUsage, type SharedOptions } from '../options.ts';
import { type Cell, print } from '../output.ts';
import { loadPlugins } from '../plugins/index.ts';

export function usage(command: Command): void {
  command
    .description('show workloads, settings, machines, strategies, locks, structures, scenarios and experiments')
    .argument('[kind]', 'show only this kind, such as locks');
  describeUsage(command, ['plugin', 'format'], ['list', 'list locks --plugin my-lock.ts']);
}

interface Setting {
  readonly name: string;
  readonly description: string;
  readonly default: ParameterValue;
  readonly accepts: string;
}

type Entry = Setting | { readonly name: string; readonly description: string; readonly parameters?: Setting[] };

const settingsOf = (parameters: Parameters): Setting[] =>
  Object.entries(parameters).map(([name, { description, fallback, accepts }]) => ({
    name,
    description,
    default: fallback,
    accepts,
  }));

function entriesOf({ workloads, strategies, locks, structures, scenarios }: Catalog): Record<string, readonly Entry[]> {
  return {
    workloads: workloads.map(({ name, description, kernel, ops, lock, parameters }) => ({
      name,
      description,
      kernel,
      ops,
      lock,
      parameters: settingsOf(parameters),
    })),
    settings: settingsOf(TUNING),
    machines: PRESETS,
    strategies: strategies.map(({ name, description, needsRtm, usesLock }) => ({
      name,
      description,
      needsRtm,
      usesLock,
    })),
    locks: locks.map(({ name, description, fifo }) => ({ name, description, fifo })),
    structures: structures.map(({ name, description, operations }) => ({ name, description, operations })),
    scenarios: scenarios.map(({ name, description, kernel, cores, parameters }) => ({
      name,
      description,
      kernel,
      cores,
      parameters: settingsOf(parameters),
    })),
    experiments: EXPERIMENTS.map(({ name, title = name }) => ({ name, description: title })),
  };
}

const parametersOf = (entry: Entry): Setting[] => ('parameters' in entry ? (entry.parameters ?? []) : []);

function linesOf(entry: Entry, indent: string): [name: string, text: string][] {
  if ('accepts' in entry)
    return [[`${indent}${entry.name}=${entry.default}`, `${entry.description} (${entry.accepts})`]];
  return [
    [indent + entry.name, entry.description],
    ...parametersOf(entry).flatMap((each) => linesOf(each, `${indent}  `)),
  ];
}

function section(kind: string, entries: readonly Entry[]): string {
  const lines = entries.flatMap((entry) => linesOf(entry, '  '));
  if (kind === 'settings') lines.push(['  machine.*', 'any value of the machine, as in machine.l1.ways=4']);
  const width = Math.max(0, ...lines.map(([name]) => name.length));
  return [kind, ...lines.map(([name, text]) => printable(`${name.padEnd(width)}  ${text}`))].join('\n');
}

/** Puts what the plug-ins define before what is built in. */
function ownFirst(entries: readonly Entry[], builtIn: readonly Entry[]): Entry[] {
  const isOwn = ({ name }: Entry): boolean => !builtIn.some((entry) => entry.name === name);
  return [...entries.filter(isOwn), ...entries.filter((entry) => !isOwn(entry))];
}

function recordsOf(kind: string, entry: Entry, of?: string): Record<string, Cell>[] {
  const { default: fallback, accepts } = entry as Partial<Setting>;
  const record = { kind, of, name: entry.name, description: entry.description, default: fallback, accepts };
  return [record, ...parametersOf(entry).flatMap((each) => recordsOf('parameters', each, entry.name))];
}

export async function main(
  [kind]: (string | undefined)[],
  options: Pick<SharedOptions, 'plugin' | 'format'>,
): Promise<Exit> {
  const { catalog } = await loadPlugins(options.plugin);
  const all = Object.entries(entriesOf(catalog));
  const builtIn = entriesOf(catalogWithScenarios([]));
  const kinds = all.map(([name]) => ({ name }));
  const wanted = kind && byName('kind', kinds, kind).name;
  const sections = all.filter(([name]) => !wanted || name === wanted);
  print(options.format, {
    table: () => sections.map(([name, entries]) => section(name, ownFirst(entries, builtIn[name]))),
    json: () => Object.fromEntries(sections),
    csv: () => sections.flatMap(([name, entries]) => entries.flatMap((entry) => recordsOf(name, entry))),
  });
  return Exit.Ok;
}
