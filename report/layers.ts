import * as Plot from '@observablehq/plot';
import type { Reference } from '../experiments/experiment.ts';
import type { CurvePoint } from './curves.ts';
import { type LegendEntry, MUTED } from './drawing.ts';
import type { Look } from './palette.ts';

const MODEL_DASH = '7 5';
/** A narrower interval would lie inside its point's marker. The tooltip still gives it. */
const VISIBLE_MARGIN = 0.01;
const CAP = {
  draw(path: CanvasPath): void {
    path.moveTo(-4, 0);
    path.lineTo(4, 0);
  },
};
const INVALID_MARK = '✕';
export const FITTED_MARK = '*';

/** What one series or one reference adds to a chart. */
interface Layer {
  readonly entry: LegendEntry;
  readonly points: readonly CurvePoint[];
  readonly marks: Plot.Markish[];
}

export type Tooltip = (label: string, point: CurvePoint) => string;

export const high = ({ mean, margin }: CurvePoint): number => mean + (margin ?? 0);
const low = ({ mean, margin }: CurvePoint): number => mean - (margin ?? 0);

/** `offset` moves a series aside where x is a name and not a number. No line joins names. */
export function seriesLayer(label: string, points: CurvePoint[], look: Look, tooltip: Tooltip, offset?: number): Layer {
  const { colour, shape, dash } = look;
  const joined = offset === undefined;
  const place = { x: ({ x }: CurvePoint) => (joined ? x : String(x)), dx: offset };
  const title = (point: CurvePoint): string => tooltip(label, point);
  const invalid = points.filter(({ violation }) => violation !== undefined);
  const uncertain = points.filter(({ mean, margin }) => margin && margin > VISIBLE_MARGIN * mean);
  const interval = { ...place, stroke: colour, strokeWidth: 1.2, strokeOpacity: 0.7 };
  // An invalid run's mark lies on the axis itself, so that nobody takes it for a low value.
  const marks = [
    joined ? Plot.line(points, { ...place, y: 'mean', stroke: colour, strokeWidth: 2, strokeDasharray: dash }) : null,
    Plot.ruleX(uncertain, { ...interval, y1: low, y2: high }),
    [low, high].map((y) => Plot.dot(uncertain, { ...interval, y, symbol: CAP })),
    Plot.dot(points, { ...place, y: 'mean', fill: colour, symbol: shape, r: joined ? 3.8 : 6, title }),
    Plot.text(invalid, {
      ...place,
      frameAnchor: 'bottom',
      lineAnchor: 'middle',
      fontSize: 18,
      text: () => INVALID_MARK,
      fill: colour,
      title,
    }),
  ];
  const note = invalid.length > 0 ? ` (${INVALID_MARK} invalid)` : '';
  return { entry: { label: label + note, colour, shape, dash: joined ? dash : undefined }, points, marks };
}

export function referenceLayer(
  { label, kind, fitted = [], ...reference }: Reference,
  look: Look | undefined,
  tooltip: Tooltip,
): Layer {
  const { colour = MUTED, shape = 'circle' } = look ?? {};
  const points = reference.points.map(([x, mean]) => ({ x, mean, margin: null }));
  const at = { x: 'x', y: 'mean', stroke: colour };
  if (kind === 'model') {
    const marks = [Plot.line(points, { ...at, strokeDasharray: MODEL_DASH, title: () => label })];
    return { entry: { label, colour, dash: MODEL_DASH }, points, marks };
  }
  const isFitted = ({ x }: CurvePoint): boolean => fitted.includes(Number(x));
  const title = (point: CurvePoint): string =>
    tooltip(label, point) + (isFitted(point) ? '\nThe model was fitted to this point' : '');
  const star = { x: 'x', y: 'mean', dx: 10, dy: -6, fill: colour, fontSize: 20, text: () => FITTED_MARK };
  const marks = [Plot.dot(points, { ...at, symbol: shape, r: 6.5, title }), Plot.text(points.filter(isFitted), star)];
  return { entry: { label, colour, shape, hollow: true }, points, marks };
}
