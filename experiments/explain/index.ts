import type { Catalog } from '../../plugins/catalog.ts';
import type { Experiment } from '../experiment.ts';
import { measure, type Point } from '../measure.ts';
import type { Row } from '../row.ts';
import { matches } from '../select.ts';
import { type Contention, ContentionObserver } from './contention.ts';
import { type Profile, ProfileObserver } from './profile.ts';

/** Why one run went as it did. It is named by the same keys as its row. */
export interface Explanation extends Omit<Row, 'metrics'> {
  profile: Profile;
  contention: Contention;
}

/** Enough to give each share to within about three points, 19 times in 20. */
const SAMPLES = 1000;
const DEFAULT_POINTS = 4;

/** Runs a point twice more. The first run finds the hot lines, and its length sets the profiler's period. */
export function explain(point: Point, catalog: Catalog): Explanation {
  let lines!: ContentionObserver;
  const { metrics, ...run } = measure(point, catalog, {
    observe(memory) {
      lines = new ContentionObserver(memory);
      return lines;
    },
  });
  const cycles = Object.values(metrics.cycles).reduce((sum, each) => sum + each);
  const stacks = new ProfileObserver(Math.max(1, Math.round(cycles / SAMPLES)));
  if (run.valid) measure(point, catalog, { observe: () => stacks });
  return { ...run, profile: stacks.summarise(), contention: lines.summarise() };
}

/** Of the first seed's points, those that the experiment's `explain` picks, or else a few with the most cores. */
export function pointsToExplain(experiment: Pick<Experiment, 'explain'>, points: readonly Point[]): Point[] {
  const candidates = points.filter(({ seed }) => seed === points[0].seed);
  const { explain: selectors } = experiment;
  if (selectors) {
    const isPicked = (point: Point): boolean =>
      selectors.some((selector) => matches({ ...point, machine: point.machine.name }, selector));
    return candidates.filter(isPicked);
  }
  const most = candidates.reduce((highest, { cores }) => Math.max(highest, cores), 0);
  const largest = candidates.filter(({ cores }) => cores === most);
  if (largest.length <= DEFAULT_POINTS) return largest;
  const step = (largest.length - 1) / (DEFAULT_POINTS - 1);
  return Array.from({ length: DEFAULT_POINTS }, (_, index) => largest[Math.round(index * step)]);
}
