import type { Point } from '../../experiments/measure.ts';
import type { Row } from '../../experiments/row.ts';
import type { Outcome } from '../log.ts';
import type { Task } from '../storage/work.ts';

export interface PointTask extends Task {
  readonly job: 'measure' | 'explain';
  readonly input: Point;
}

export function pointTask(job: PointTask['job'], point: Point): PointTask {
  return { job, input: point, settings: { ...point, machine: point.machine.name } };
}

export function outcomeOfPoint({ job }: PointTask, output: unknown): Outcome {
  if (job === 'explain') return {};
  const { valid, violation, metrics } = output as Row;
  return valid ? { verdict: 'valid', opsPerSecond: metrics.opsPerSecond } : { verdict: 'invalid', violation };
}
