import * as z from 'zod';
import type { Metrics } from '../row.ts';

const figure = z.number();
const figures = z.record(z.string(), figure);

/** The members of a row's `metrics`. */
export const METRICS: Record<keyof Metrics, z.ZodType> = {
  opsPerSecond: figure,
  cyclesPerOp: figure,
  accesses: figure,
  transactions: figure,
  abortRate: figure,
  fallbacks: figure,
  aborts: figures,
  operations: figure,
  fairness: figure,
  hits: figure,
  misses: figure,
  invalidations: figure,
  missesPerOp: figure,
  cycles: figures,
  latency: z.record(z.string(), figures),
  workload: z.record(z.string(), figure.nullable()),
  perCore: z.array(z.object({})),
};

export const isFigure = (metric: string): boolean => METRICS[metric as keyof Metrics] === figure;
