import { measure, type Point } from '../../experiments/measure.ts';
import type { Row } from '../../experiments/row.ts';
import type { Job } from '../job.ts';

export const job: Job<Point, Row> = (point, { catalog }) => measure(point, catalog);
