import * as z from 'zod';
import { ABORT_CAUSES } from '../../htm/status.ts';
import { ACTIVITIES } from '../../machine/timed/counters.ts';
import { InputError } from '../../support/errors.ts';
import { unknownName } from '../../support/names.ts';
import { toNumber } from '../../support/numbers.ts';
import { isRecord } from '../../support/plain-data.ts';
import type { ParameterValue } from '../../workloads/parameters.ts';
import { defineExperiment, type Experiment, type MachineSpec } from '../experiment.ts';
import { CHART_PIXELS, LIMITS } from '../limits.ts';
import { expandList } from '../lists.ts';
import {
  anyNumber,
  checked,
  flag,
  group,
  integer,
  lists,
  name,
  oneOf,
  scalar,
  several,
  spelledAs,
  text,
} from './fields.ts';
import { isFigure, METRICS } from './metrics.ts';

const METRIC_PATHS = [
  'valid',
  ...Object.keys(METRICS).filter(isFigure),
  ...ABORT_CAUSES.map((cause) => `aborts.${cause}`),
  ...ACTIVITIES.map((activity) => `cycles.${activity}`),
];
/** Workloads add to these groups, so only a run can tell what is in them. */
const OPEN_METRIC = /^(latency\.[^.]+\.[^.]+|workload\.[^.]+|perCore\.\d+\..+)$/;

const metric = text.transform((given, context) => {
  const path = spelledAs(METRIC_PATHS, given);
  if (!METRIC_PATHS.includes(path) && !OPEN_METRIC.test(path)) {
    context.addIssue(unknownName('metric', given, [...METRIC_PATHS, 'latency.operation.p99', 'workload.NAME']).message);
  }
  return path;
});

function selectedValues(key: string, values: ParameterValue[]): ParameterValue[] {
  const typed = (item: string): ParameterValue => (Number.isNaN(toNumber(item)) ? item : toNumber(item));
  return values.flatMap((value) =>
    typeof value === 'string' && key !== 'machine' ? expandList(key, value).map(typed) : value,
  );
}

const selector = lists.transform((given, context) => {
  try {
    const entries = Object.entries(given).map(([key, values]) => [key.trim(), selectedValues(key, values)] as const);
    return Object.fromEntries(entries.map(([key, values]) => [key, values.length === 1 ? values[0] : values]));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    context.addIssue(error.message);
    return z.NEVER;
  }
});

/** Whether the input has this key, in any letter case. */
const hasKey = (input: unknown, key: string): boolean =>
  isRecord(input) && Object.keys(input).some((given) => spelledAs([key], given) === key);

/** A machine's values are checked later, together with those of the machine that it extends. */
const machine = z.custom<string | MachineSpec>(
  (value) => typeof value === 'string' || hasKey(value, 'extends'),
  "takes a preset's name, a file's path, or values together with `extends: PRESET`.",
);

const sweep = {
  workload: name,
  machine: machine.optional(),
  strategy: several(text).optional(),
  lock: several(text).optional(),
  cores: several(scalar)
    .transform((items) => items.join(','))
    .optional(),
  set: lists.optional(),
  ops: integer(1, LIMITS.ops).optional(),
};

const quantity = group({
  where: selector.optional(),
  metric: metric.optional(),
  take: oneOf(['mean', 'min', 'max', 'peakCores']).optional(),
});

const claim = group({
  says: text,
  each: selector.optional(),
  value: quantity,
  over: quantity.optional(),
  atLeast: anyNumber.optional(),
  atMost: anyNumber.optional(),
})
  .refine(({ atLeast, atMost }) => atLeast !== undefined || atMost !== undefined, 'needs atLeast, atMost or both.')
  .refine(({ atLeast = -Infinity, atMost = Infinity }) => atLeast <= atMost, 'has atLeast above atMost.');

const reference = group({
  label: text,
  kind: oneOf(['published', 'model']),
  source: text,
  series: selector.optional(),
  points: several(z.tuple([anyNumber, anyNumber], 'takes a pair of numbers, [x, y].')),
  fitted: several(anyNumber, { atLeast: 0 }).optional(),
}).refine(
  ({ points, fitted = [] }) => fitted.every((at) => points.some(([x]) => x === at)),
  'has an x in `fitted` that none of its points has.',
);

const pixels = integer(CHART_PIXELS.min, CHART_PIXELS.max);

const chart = group({
  title: text,
  where: selector.optional(),
  x: text.optional(),
  y: metric.optional(),
  series: several(text, { atLeast: 0 }).optional(),
  relative: flag.optional(),
  log: oneOf(['x', 'y', 'both']).optional(),
  references: several(reference, { atLeast: 0 }).optional(),
  width: pixels.optional(),
  height: pixels.optional(),
  xLabel: text.optional(),
  yLabel: text.optional(),
  showTitle: flag.optional(),
});

const common = {
  formatVersion: z.literal([1, '1'], 'must be 1, the only format that this version reads.').optional(),
  name: name.optional(),
  title: text.optional(),
  description: text.optional(),
  seed: integer(0, LIMITS.seed).optional(),
  repeat: integer(1, LIMITS.repeat).optional(),
  charts: several(chart, { atLeast: 0 }).optional(),
  claims: several(claim, { atLeast: 0 }).optional(),
  explain: several(selector, { atLeast: 0 }).optional(),
};

const nested = group({ ...common, sweeps: several(group(sweep)) });
const flat = group({ ...common, ...sweep, sweeps: z.never().optional() });

/** Checks an experiment, flat or with `sweeps`. Names of workloads, locks and the like are checked as it is expanded. */
export function parseExperiment(input: unknown, source: string, defaultName = 'experiment'): Experiment {
  const parsed = hasKey(input, 'sweeps') ? checked(nested, input, source) : checked(flat, input, source);
  delete parsed.formatVersion;
  return defineExperiment({ name: defaultName, ...parsed });
}
