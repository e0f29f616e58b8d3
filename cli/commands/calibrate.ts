import { existsSync } from 'node:fs';
import { basename, extname, resolve } from 'node:path';
import type { Command } from 'commander';
import { levelsOf } from '../../experiments/calibration/levels.ts';
import { readMatrix } from '../../experiments/calibration/matrix.ts';
import { resolveMachine } from '../../experiments/machines.ts';
import { FLAT } from '../../machine/config.ts';
import { type Levels, settingsFor } from '../../machine/presets/from-latencies.ts';
import { InputError } from '../../support/errors.ts';
import { toNumber } from '../../support/numbers.ts';
import { plural } from '../../support/printing.ts';
import { Exit } from '../exit.ts';
import { readText } from '../files.ts';
import { describeUsage, type SharedOptions } from '../options.ts';
import { type Cell, print, table } from '../output.ts';
import { withHome } from '../paths.ts';
import { writeAtomically } from '../storage/draft.ts';

export function usage(command: Command): void {
  command
    .description("make a machine file from a real machine's core-to-core latencies")
    .requiredOption('--latencies <file>', 'the matrix in nanoseconds, as `core-to-core-latency --csv` writes it')
    .requiredOption('--gigahertz <number>', 'the clock rate under load')
    .option('--extends <preset>', 'the preset that gives the caches and the costs of instructions', 'skylake')
    .requiredOption('--out <file>', 'the machine file to write, such as mine.json');
  describeUsage(
    command,
    ['format'],
    ['calibrate --latencies mine.csv --gigahertz 3 --extends skylake --out mine.json'],
  );
}

interface Options extends SharedOptions {
  readonly latencies: string;
  readonly gigahertz: string;
  readonly extends: string;
  readonly out: string;
}

const MOST_BYTES = 64 * 2 ** 20;
const DESCRIPTION = 'Calibrated from';

function recordsOf({ cores, withinCluster, siblings, clusters, sockets }: Levels): Record<string, Cell>[] {
  const level = (between: string, shape: string, latency: number): Record<string, Cell> => ({
    between,
    shape,
    ns: Math.round(10 * latency) / 10,
  });
  const groups = (name: string, size: number): string =>
    `${plural(Math.ceil(cores / size), name)} of ${plural(size, 'core')}`;
  const records: Record<string, Cell>[] = [];
  if (siblings) {
    const shape = `${siblings.threadsPerCore} threads on each of ${plural(siblings.cores, 'core')}`;
    records.push(level('siblings', shape, siblings.latency));
  }
  records.push(level('cores', `${plural(cores, 'core')} in all`, withinCluster));
  if (clusters) records.push(level('clusters', groups('cluster', clusters.cores), clusters.latency));
  if (sockets) records.push(level('sockets', groups('socket', sockets.cores), sockets.latency));
  return records;
}

export function main(_operands: string[], options: Options): Exit {
  const { out, format } = options;
  const latencies = withHome(options.latencies);
  const gigahertz = toNumber(options.gigahertz.replace(/\s*ghz$/i, ''));
  if (!(gigahertz >= 0.01 && gigahertz <= 20))
    throw new InputError(`"${options.gigahertz}" is no value for --gigahertz. Give a number such as 2.6.`);
  if (extname(out).toLowerCase() !== '.json' || resolve(out) === resolve(latencies))
    throw new InputError(`--out must name a new .json file, such as mine.json, and not ${out}.`);
  if (existsSync(out) && !readText(out).includes(DESCRIPTION))
    throw new InputError(`${out} is there already, and calibrate did not write it. Give --out another name.`);

  const base = resolveMachine(options.extends);
  const levels = levelsOf(readMatrix(readText(latencies, MOST_BYTES), latencies));
  const { topology, ...settings } = settingsFor(levels, gigahertz, base);
  const isUnusual = ([key, value]: [string, number]): boolean =>
    [FLAT, base.topology].some((usual) => Reflect.get(usual, key) !== value);
  const machine = {
    extends: base.name,
    name: basename(out, extname(out)),
    description: `${DESCRIPTION} ${basename(latencies)}`,
    ...settings,
    topology: Object.fromEntries((Object.entries(topology) as [string, number][]).filter(isUnusual)),
  };
  // Refuses what no run could load.
  resolveMachine(machine);
  writeAtomically(out, `${JSON.stringify(machine, null, 2)}\n`);

  const records = recordsOf(levels);
  print(format, {
    table: () => [
      table(['between', 'shape', 'ns'], records.map(Object.values)),
      `Wrote ${out}. Use it with --machine ${out}.`,
    ],
    json: () => ({ levels, machine, file: out }),
    csv: () => records,
  });
  return Exit.Ok;
}
