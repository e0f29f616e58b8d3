import { measure, type Point } from '../experiments/measure.ts';
import type { Row } from '../experiments/row.ts';
import { parseExperiment } from '../experiments/schema/experiment.ts';
import { expand } from '../experiments/sweep.ts';
import { type Catalog, catalogOf, type Plugin } from '../plugins/catalog.ts';
import type { Tell } from './messages.ts';
import { commandFor, namesOf, numberOf, pairsOf } from './options.ts';
import type { Settings } from './settings.ts';

interface Sweep {
  readonly points: Point[];
  readonly notes: string[];
  readonly catalog: Catalog;
  readonly command: string;
}

export function sweepOf(plugin: Plugin, settings: Settings): Sweep {
  const workload = settings.workload.trim();
  const set = pairsOf(settings.set);
  const flags = {
    machine: settings.machine,
    strategy: namesOf(plugin.strategies, settings.strategies),
    lock: namesOf(plugin.locks, settings.locks),
    cores: settings.cores.replace(/\s/g, '') || undefined,
    ops: numberOf(settings.ops),
    seed: numberOf(settings.seed),
  };
  const catalog = catalogOf([plugin]);
  const { points, notes } = expand(parseExperiment({ workload, set, ...flags }, 'Settings'), catalog);
  return { points, notes, catalog, command: commandFor(['run', workload], flags, set) };
}

/** Measures every point, the fewest cores first, so that the curves grow together. */
export function runSweep(plugin: Plugin, settings: Settings, tell: Tell): void {
  const { points, notes, catalog, command } = sweepOf(plugin, settings);
  tell({ command, notes });
  const rows = new Map<Point, Row>();
  for (const point of points.toSorted((a, b) => a.cores - b.cores)) {
    tell({ progress: { text: `Point ${rows.size + 1} of ${points.length}`, share: rows.size / points.length } });
    rows.set(point, measure(point, catalog));
    tell({ rows: points.flatMap((each) => rows.get(each) ?? []) });
  }
}
