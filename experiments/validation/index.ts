import isEqual from 'fast-deep-equal';
import { median } from 'simple-statistics';
import { PRESETS } from '../../machine/presets/index.ts';
import type { Catalog } from '../../plugins/catalog.ts';
import type { MachineSpec, Sweep } from '../experiment.ts';
import { resolveMachine } from '../machines.ts';
import type { Point } from '../measure.ts';
import type { Row } from '../row.ts';
import { expand } from '../sweep.ts';
import type { Figure } from './figure.ts';
import { KERNEL_FIGURES } from './kernel-figures.ts';
import { OPTERON_FIGURES } from './opteron-figures.ts';
import type { Source } from './published.ts';
import { RTM_FIGURES } from './rtm-figures.ts';
import { SERVER_FIGURES } from './server-figures.ts';
import { SYMMETRY_FIGURES } from './symmetry-figures.ts';

const FIGURES = [...KERNEL_FIGURES, ...RTM_FIGURES, ...SERVER_FIGURES, ...OPTERON_FIGURES, ...SYMMETRY_FIGURES];

/** One published figure beside ours. */
export interface Comparison {
  readonly machine: string;
  readonly figure: string;
  readonly unit: string;
  readonly published: number;
  /** Null, like the error, if a run was invalid. */
  readonly simulated: number | null;
  /** Relative to the published figure: 0.1 means that ours is 10% higher. */
  readonly error: number | null;
  readonly basis: 'fitted' | 'predicted';
  /** What was fitted to this figure. */
  readonly constant: string | null;
  readonly source: string;
  readonly grade: Source['grade'];
  /** The arguments of `biglock run` that give the figure's runs, on its machine. */
  readonly settings: string;
}

export interface Validation {
  readonly points: Point[];
  /** Takes one row for each point, in the same order. */
  compare(rows: readonly Row[]): Comparison[];
}

function settingsOf({ workload, machine: _machine, set = {}, ...options }: Sweep): string {
  const flags = Object.entries(options).map(([name, value]) => `--${name} ${String(value)}`);
  const settings = Object.entries(set).map(([name, value]) => `--set ${name}=${String(value)}`);
  return [workload, ...flags, ...settings].join(' ');
}

function comparison(machine: string, figure: Figure, rows: readonly Row[]): Comparison {
  const { what, unit, published, fitted, source } = figure;
  const simulated = rows.every((row) => row.valid) ? figure.read(rows) : null;
  return {
    machine,
    figure: what,
    unit,
    published,
    simulated,
    error: simulated === null ? null : simulated / published - 1,
    basis: fitted ? 'fitted' : 'predicted',
    constant: fitted ?? null,
    source: source.name,
    grade: source.grade,
    settings: settingsOf(figure.sweep),
  };
}

/** Plans the runs for every preset, or for one machine. A changed preset is held against that preset's figures. */
export function planValidation(catalog: Catalog, only?: string | MachineSpec): Validation {
  const points: Point[] = [];
  const placeOf = (point: Point): number => {
    const known = points.findIndex((other) => isEqual(other, point));
    if (known >= 0) return known;
    points.push(point);
    return points.length - 1;
  };
  const planned = (only ? [only] : PRESETS.map(({ name }) => name)).flatMap((machine) => {
    const preset = resolveMachine(typeof machine === 'string' ? machine : machine.extends).name;
    return FIGURES.filter(({ sweep }) => sweep.machine === preset).map((figure) => ({
      figure,
      name: resolveMachine(machine).name,
      places: expand({ sweeps: [{ ...figure.sweep, machine }] }, catalog).points.map(placeOf),
    }));
  });
  function compare(rows: readonly Row[]): Comparison[] {
    return planned.map(({ figure, name, places }) => {
      const own = places.map((place) => rows[place]);
      return comparison(name, figure, own);
    });
  }
  return { points, compare };
}

/** How many figures have this basis, and the median of their errors without the sign. */
export function summarise(
  comparisons: readonly Comparison[],
  basis: Comparison['basis'],
): { figures: number; medianError: number | null } {
  const errors = comparisons.flatMap((each) =>
    each.basis === basis && each.error !== null ? Math.abs(each.error) : [],
  );
  return { figures: errors.length, medianError: errors.length > 0 ? median(errors) : null };
}
