import { existsSync } from 'node:fs';
import { basename, extname, resolve } from 'node:path';
import type { Command } from 'commander';
import { calibrate, type Fit, GOOD_FIT, TOLERANCE } from '../../experiments/calibration/calibrate.ts';
import { readMatrix } from '../../experiments/calibration/matrix.ts';
import { resolveMachine } from '../../experiments/machines.ts';
import { MAX_CORES } from '../../machine/config.ts';
import type { Levels } from '../../machine/presets/from-latencies.ts';
import { InputError } from '../../support/errors.ts';
import { toNumber } from '../../support/numbers.ts';
import { plural } from '../../support/printing.ts';
import { Exit } from '../exit.ts';
import { readText } from '../files.ts';
import { describeUsage, integerOption, type SharedOptions } from '../options.ts';
import { type Cell, print, table } from '../output.ts';
import { withHome } from '../paths.ts';
import { writeAtomically } from '../storage/draft.ts';
import { warn } from '../streams.ts';

export function usage(command: Command): void {
  command
    .description("make a machine file from a real machine's core-to-core latencies")
    .requiredOption('--latencies <file>', 'the matrix in nanoseconds, as core-to-core-latency writes or prints it')
    .requiredOption('--gigahertz <number>', 'the clock rate under load')
    .option('--extends <preset>', 'the preset that gives the caches and the costs of instructions', 'skylake')
    .addOption(
      integerOption('--sockets <number>', 'how many sockets the machine has (default: a guess from the matrix)', {
        min: 1,
        max: MAX_CORES,
      }),
    )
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
  readonly sockets?: number;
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

function describeGuess({ cores, clusters, sockets }: Levels): string[] {
  if (!clusters && !sockets) return [];
  const guess = plural(sockets ? Math.ceil(cores / sockets.cores) : 1, 'socket');
  return [`A matrix cannot tell a chiplet from a socket, so ${guess} is a guess. If it is wrong, give --sockets.`];
}

function describeFit({ partners, within, medianError }: Fit): string {
  const tolerance = `${100 * TOLERANCE.share}% or ${TOLERANCE.nanoseconds} ns`;
  const error = `${Math.round(100 * medianError)}%`;
  return `A ping-pong from thread 0 is within ${tolerance} of the matrix for ${within} of ${plural(partners, 'partner')}. The median error is ${error}.`;
}

function warningsOf({ partners, within, worst }: Fit, estimated: readonly [number, number][]): string[] {
  const warnings: string[] = [];
  if (estimated.length > 0)
    warnings.push(
      `The matrix has 0 for ${plural(estimated.length, 'pair')} of threads, such as ${estimated[0].join(' and ')}. That is no latency, so other threads' stand in.`,
    );
  if (within < GOOD_FIT * partners)
    warnings.push(
      `This machine fits its matrix badly: thread ${worst.thread} takes ${Math.round(worst.simulated)} ns, and not ${Math.round(worst.measured)}. Check --gigahertz, or measure again with nothing else running.`,
    );
  return warnings;
}

/** As JSON, with each measured core on one line. */
function fileText(machine: object): string {
  const indented = JSON.stringify(machine, null, 2);
  return `${indented.replace(/\{\s+"threads"[^}]*\}/g, (core) => core.replace(/\s+/g, ' '))}\n`;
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
  const { sockets } = options;
  const { matrix, estimated } = readMatrix(readText(latencies, MOST_BYTES), latencies);
  const { levels, spec, fit } = calibrate(matrix, { base, gigahertz, sockets });
  const names = { name: basename(out, extname(out)), description: `${DESCRIPTION} ${basename(latencies)}` };
  const machine = { ...names, ...spec };
  // Refuses what no run could load.
  resolveMachine(machine);
  writeAtomically(out, fileText(machine));

  const records = recordsOf(levels);
  const notes = sockets === undefined ? describeGuess(levels) : [];
  const warnings = warningsOf(fit, estimated);
  print(format, {
    table: () => [
      table(['between', 'shape', 'ns'], records.map(Object.values)),
      ...notes,
      describeFit(fit),
      `Wrote ${out}. Use it with --machine ${out}.`,
    ],
    json: () => ({ levels, machine, file: out, fit, notes, warnings }),
    csv: () => records,
  });
  for (const warning of warnings) warn(warning);
  return Exit.Ok;
}
