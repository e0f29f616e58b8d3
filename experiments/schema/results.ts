import isEqual from 'fast-deep-equal';
import * as z from 'zod';
import type { Experiment } from '../experiment.ts';
import type { Results } from '../results.ts';
import { LIMITS } from '../limits.ts';
import { checked } from './fields.ts';
import { parseExperiment } from './experiment.ts';
import { machineSchema } from './machine.ts';
import { METRICS } from './metrics.ts';

const run = {
  workload: z.string(),
  machine: z.string(),
  strategy: z.string().nullable(),
  lock: z.string().nullable(),
  cores: z.int().positive(),
  params: z.record(z.string(), z.union([z.number(), z.string(), z.boolean()])),
  seed: z.int(),
  ops: z.int(),
  valid: z.boolean(),
  violation: z.string().optional(),
};

export const provenanceFields = {
  build: z.string().optional(),
  plugins: z.array(z.object({ path: z.string(), digest: z.string(), reaches: z.string().optional() })).optional(),
  inputs: z.record(z.string(), z.string()).optional(),
};

const resultsSchema = z.object({
  host: z.object({ seconds: z.number() }).optional(),
  version: z.string(),
  experiment: z.object({
    name: z.string(),
    sweeps: z.array(z.object({})),
  }),
  ...provenanceFields,
  command: z.string(),
  plugins: provenanceFields.plugins.unwrap(),
  machines: z.array(machineSchema),
  shard: z
    .object({ index: z.int().positive(), count: z.int().positive().max(LIMITS.points) })
    .refine(({ index, count }) => index <= count)
    .nullable(),
  notes: z.array(z.string()),
  warnings: z.array(z.string()).optional(),
  rows: z.array(z.object({ ...run, metrics: z.object(METRICS) })),
  explanations: z.array(z.object({ ...run, profile: z.object({}), contention: z.object({}) })),
});

/** Checks a saved document. Keys from a later version survive, and its experiment is read as an experiment file is. */
export function parseResults(document: unknown, source: string): Results {
  checked(resultsSchema, document, source);
  const results = document as Results;
  const experiment = parseExperiment(results.experiment, `${source}: experiment`);
  return { ...results, experiment: keepSavedForm(results.experiment, experiment) };
}

/**
 * The parsed experiment, but with the saved form of its sweeps and of each member whose values parsing left alone.
 * Parsing reorders keys and makes lists of single items, and results that are read and saved again must not change.
 */
function keepSavedForm(saved: Experiment, parsed: Experiment): Experiment {
  const keys = new Set([...Object.keys(saved), ...Object.keys(parsed)] as (keyof Experiment)[]);
  const members: Partial<Record<keyof Experiment, unknown>> = {};
  for (const key of keys) {
    if (parsed[key] === undefined) continue;
    const keepsSaved = key === 'sweeps' || isEqual(leavesOf(saved[key]), leavesOf(parsed[key]));
    members[key] = keepsSaved ? saved[key] : parsed[key];
  }
  return members as Experiment;
}

/** The plain values in a tree, whatever its shape and order. */
function leavesOf(tree: unknown): string[] {
  if (tree === undefined) return [];
  if (typeof tree !== 'object' || tree === null) return [JSON.stringify(tree)];
  return Object.values(tree).flatMap(leavesOf).sort();
}
