import * as z from 'zod';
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

const resultsSchema = z.object({
  host: z.object({ seconds: z.number() }).optional(),
  version: z.string(),
  experiment: z.object({
    name: z.string(),
    sweeps: z.array(z.object({})),
    charts: z.array(z.unknown()).optional(),
    claims: z.array(z.unknown()).optional(),
  }),
  build: z.string().optional(),
  command: z.string(),
  plugins: z.array(z.object({ path: z.string(), digest: z.string() })),
  machines: z.array(machineSchema),
  shard: z
    .object({ index: z.int().positive(), count: z.int().positive().max(LIMITS.points) })
    .refine(({ index, count }) => index <= count)
    .nullable(),
  notes: z.array(z.string()),
  rows: z.array(z.object({ ...run, metrics: z.object(METRICS) })),
  explanations: z.array(z.object({ ...run, profile: z.object({}), contention: z.object({}) })),
});

/** Checks a saved document and returns it as it is, so that keys from a later version survive. */
export function parseResults(document: unknown, source: string): Results {
  checked(resultsSchema, document, source);
  const results = document as Results;
  parseExperiment(results.experiment, `${source}: experiment`);
  return results;
}
