import { median } from 'simple-statistics';
import { FLAT, type MachineConfig } from '../../machine/config.ts';
import { type Levels, settingsFor } from '../../machine/presets/from-latencies.ts';
import type { MachineSpec } from '../experiment.ts';
import { resolveMachine } from '../machines.ts';
import { layoutOf } from './layout.ts';
import { levelsOf, measuredCores, threadsByCore } from './levels.ts';
import type { Matrix } from './matrix.ts';
import { pingPong } from './ping-pong.ts';

/** A latency fits if it is within this share of the matrix's, or within so many nanoseconds. */
export const TOLERANCE = { share: 0.2, nanoseconds: 5 };
/** The least share of partners that fit, on a machine that fits well. */
export const GOOD_FIT = 0.85;

/** How well a ping-pong from thread 0 gives the matrix back. */
export interface Fit {
  readonly partners: number;
  readonly within: number;
  readonly medianError: number;
  /** The partner with the largest error, by its number in the matrix, and its two latencies in nanoseconds. */
  readonly worst: { readonly thread: number; readonly measured: number; readonly simulated: number };
}

export interface CalibrationOptions {
  readonly base: MachineConfig;
  readonly gigahertz: number;
  /** Guessed, if not given. */
  readonly sockets?: number;
}

/** `threads` has the matrix's number for each thread of the machine, with siblings side by side. */
function fitOf(machine: MachineConfig, matrix: Matrix, threads: readonly number[]): Fit {
  const pairs = threads.slice(1).map((thread, index) => ({
    thread,
    measured: matrix[0][thread],
    simulated: pingPong({ ...machine, pin: 'compact' }, index + 1),
  }));
  const errors = pairs.map(({ measured, simulated }) => Math.abs(simulated / measured - 1));
  const fitting = pairs.filter(
    ({ measured, simulated }) =>
      Math.abs(simulated - measured) <= Math.max(TOLERANCE.share * measured, TOLERANCE.nanoseconds),
  );
  const worst = pairs[errors.indexOf(Math.max(...errors))];
  return { partners: pairs.length, within: fitting.length, medianError: median(errors), worst };
}

/** Makes what a machine file holds from a matrix, and runs the matrix's own benchmark on that machine. */
export function calibrate(
  matrix: Matrix,
  { base, gigahertz, sockets }: CalibrationOptions,
): { levels: Levels; spec: MachineSpec; fit: Fit } {
  const layout = layoutOf(matrix, sockets);
  const levels = levelsOf(matrix, layout);
  const { topology, ...settings } = settingsFor(levels, gigahertz, base);
  const isUnusual = ([key, value]: [string, unknown]): boolean =>
    [FLAT, base.topology].some((usual) => Reflect.get(usual, key) !== value);
  const distanceOf = (latency: number): number => Math.round((latency - levels.withinCluster) * gigahertz) || 0;
  const measured = measuredCores(matrix, layout, distanceOf);
  const unusual = Object.fromEntries(Object.entries(topology).filter(isUnusual));
  const spec = { extends: base.name, ...settings, topology: { ...unusual, measured } };
  return { levels, spec, fit: fitOf(resolveMachine(spec), matrix, threadsByCore(layout).flat()) };
}
