import type { MachineConfig } from '../machine/config.ts';
import type { ParameterValue } from '../workloads/parameters.ts';

// An experiment is plain data throughout. So it can be written in TypeScript, JSON or YAML, and saved results can be
// merged, judged and drawn again without the file that made them.

export type OneOrMany<Value> = Value | readonly Value[];

type Overrides<Config> = { [Key in keyof Config]?: Config[Key] extends object ? Overrides<Config[Key]> : Config[Key] };

/** A preset with some of its values changed. */
export type MachineSpec = { extends: string } & Overrides<MachineConfig>;

/** Every combination of the listed values. The keys are the options of `biglock run`, with the same defaults. */
export interface Sweep {
  readonly workload: string;
  readonly machine?: string | MachineSpec;
  readonly strategy?: OneOrMany<string>;
  readonly lock?: OneOrMany<string>;
  /** Numbers, or a list with ranges such as `'1-4,8,16'`. */
  readonly cores?: OneOrMany<number> | string;
  readonly set?: Readonly<Record<string, OneOrMany<ParameterValue>>>;
  readonly ops?: number;
}

/** Picks rows. A key is `workload`, `machine`, `strategy`, `lock`, `cores` or a parameter; a list allows any of it. */
export type Selector = Readonly<Record<string, OneOrMany<ParameterValue>>>;

/** One number, worked out from the rows of one seed. */
export interface Quantity {
  readonly where?: Selector;
  /** A path into a row's metrics, such as `aborts.conflict`. `opsPerSecond` by default. */
  readonly metric?: string;
  /** What to make of several rows: `mean` by default. `peakCores` is the core count of the highest. */
  readonly take?: 'mean' | 'min' | 'max' | 'peakCores';
}

/** A statement that must hold for every seed: `value`, divided by `over` if there is one, lies within the bounds. */
export interface Claim {
  readonly says: string;
  /** It must hold for each combination of these values. Both quantities select by them, unless they say otherwise. */
  readonly each?: Selector;
  readonly value: Quantity;
  readonly over?: Quantity;
  readonly atLeast?: number;
  readonly atMost?: number;
}

/** Points from outside the simulation, in the units of their chart. */
export interface Reference {
  readonly label: string;
  /** Published measurements are drawn as dots, and a model's curve as a dashed line. */
  readonly kind: 'published' | 'model';
  readonly source: string;
  /** The series whose colour it takes. */
  readonly series?: Selector;
  readonly points: readonly (readonly [x: number, y: number])[];
  /** The x of each point that the model was fitted to. The chart marks those, since they are no test of it. */
  readonly fitted?: readonly number[];
}

/** How a chart looks, whatever it shows. */
export interface ChartStyle {
  /** Of the whole picture, in pixels. Given only one of the two, the picture is 4 wide to 3 high. */
  readonly width?: number;
  readonly height?: number;
  /** By default, the name of the setting and that of the metric. */
  readonly xLabel?: string;
  readonly yLabel?: string;
  /** `false` leaves the title and the line below it out of the picture, as for a paper. */
  readonly showTitle?: boolean;
}

export interface Chart extends ChartStyle {
  readonly title: string;
  readonly where?: Selector;
  /** `cores` by default, or a parameter. */
  readonly x?: string;
  /** A path into a row's metrics. `opsPerSecond` by default. */
  readonly y?: string;
  /** The keys that tell one line from another. By default, all that vary. */
  readonly series?: OneOrMany<string>;
  /** Divides each line by its value at the smallest x, which turns throughput into speed-up. */
  readonly relative?: boolean;
  readonly log?: 'x' | 'y' | 'both';
  readonly references?: readonly Reference[];
}

/** Sweeps to measure, with the charts to draw and the claims to judge. */
export interface Experiment {
  readonly name: string;
  readonly title?: string;
  readonly description?: string;
  readonly sweeps: readonly Sweep[];
  /** The first seed, and how many seeds for each point. Both 1 by default. */
  readonly seed?: number;
  readonly repeat?: number;
  /** By default, one chart of throughput against cores. */
  readonly charts?: readonly Chart[];
  readonly claims?: readonly Claim[];
  /** The points to run again under the profiler and the contention table. By default, a few with the most cores. */
  readonly explain?: readonly Selector[];
}

/** An experiment of one sweep, whose keys stand beside the others. */
export type FlatExperiment = Omit<Experiment, 'sweeps'> & Sweep;

/** Declares an experiment, as the default export of a module. */
export function defineExperiment(experiment: Experiment | FlatExperiment): Experiment {
  if ('sweeps' in experiment) return experiment;
  const { workload, machine, strategy, lock, cores, set, ops, ...rest } = experiment;
  return { ...rest, sweeps: [{ workload, machine, strategy, lock, cores, set, ops }] };
}
