import { explain, type Explanation } from '../../experiments/explain/index.ts';
import type { Point } from '../../experiments/measure.ts';
import type { Job } from '../job.ts';

export const job: Job<Point, Explanation> = (point, { catalog }) => explain(point, catalog);
