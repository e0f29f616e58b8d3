import { type Catalog, catalogOf, type Plugin } from '../plugins/catalog.ts';
import { checkOptions } from '../support/definitions.ts';
import { InputError } from '../support/errors.ts';
import { printable } from '../support/printing.ts';
import type { Experiment, FlatExperiment, Sweep } from './experiment.ts';
import { explain, pointsToExplain } from './explain/index.ts';
import { measure, type Point } from './measure.ts';
import { conclude, type Results } from './results.ts';
import type { Row } from './row.ts';
import { parseExperiment } from './schema/experiment.ts';
import { checkSelectors, refuseUntestableClaims } from './schema/selectors.ts';
import { type Shard, sliceOf } from './shard.ts';
import { expand } from './sweep.ts';
import { VERSION } from './version.ts';

/** What `run` and `runExperiment` take besides the thing to measure. */
export interface RunOptions {
  /** Your own locks, strategies, workloads and syscalls. None by default. */
  readonly plugins?: readonly Plugin[];
}

/** @internal The work that an experiment needs, and what its results will say whatever that work finds. */
export interface Agenda {
  /** Those of every shard. */
  readonly points: Point[];
  readonly toMeasure: Point[];
  readonly toExplain: Point[];
  readonly heading: Omit<Results, 'rows' | 'summaries' | 'claims' | 'explanations'>;
}

/** @internal */
export function pointsToRun(experiment: Experiment, catalog: Catalog, shard?: Shard): Agenda {
  const { points, notes } = expand(experiment, catalog);
  checkSelectors(experiment, catalog);
  const toMeasure = sliceOf(points, shard);
  const explained = new Set(pointsToExplain(experiment, points));
  const distinct = [...new Set(points.map(({ machine }) => machine))];
  const machines = [...new Map(distinct.map((machine) => [JSON.stringify(machine), machine])).values()];
  return {
    points,
    toMeasure,
    toExplain: toMeasure.filter((point) => explained.has(point)),
    heading: {
      formatVersion: 1,
      version: VERSION,
      command: '',
      plugins: [],
      experiment,
      machines,
      shard: shard ?? null,
      notes,
    },
  };
}

/** Measures every combination of the listed values on this thread, as `biglock run` does. */
export function run(options: Sweep & Pick<Experiment, 'seed' | 'repeat'> & RunOptions): Row[] {
  if (typeof options !== 'object' || options === null)
    throw new InputError("run takes one object, as in run({ workload: 'ipc', cores: 4 }).");
  const { plugins, ...sweep } = options;
  const catalog = catalogOf(plugins);
  const { points, notes } = expand(parseExperiment(sweep, 'run()'), catalog);
  // Rows have no place for these.
  for (const note of notes) console.warn(printable(note));
  return points.map((point) => measure(point, catalog));
}

/** Runs an experiment on this thread and judges its claims. It writes no file. */
export function runExperiment(experiment: Experiment | FlatExperiment, options: RunOptions = {}): Results {
  checkOptions(options, ['plugins']);
  const catalog = catalogOf(options.plugins);
  const parsed = parseExperiment(experiment, 'The experiment');
  const { toMeasure, toExplain, heading } = pointsToRun(parsed, catalog);
  refuseUntestableClaims([parsed], catalog);
  const rows = toMeasure.map((point) => measure(point, catalog));
  return conclude({ ...heading, rows, explanations: toExplain.map((point) => explain(point, catalog)) });
}
