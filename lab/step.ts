import { measure, planOf, type Point } from '../experiments/measure.ts';
import { System } from '../kernel/boot/system.ts';
import type { Catalog, Plugin } from '../plugins/catalog.ts';
import { byName } from '../support/names.ts';
import type { Recording, Tell } from './messages.ts';
import { commandFor, pairsOf } from './options.ts';
import type { Settings } from './settings.ts';
import { SnapshotTaker } from './snapshot-taker.ts';
import { noteOn } from './strategy-notes.ts';
import { sweepOf } from './sweep.ts';

const MOST_OPS = 60;

/** Names each point by the settings that not all of them share, or else by its strategy or lock. */
function curveNames(points: readonly Point[]): string[] {
  const labels = points.map(({ strategy, lock, params }) => {
    const settings = Object.entries(params).map(([name, value]) => `${name}=${value}`);
    return [strategy, lock, ...settings];
  });
  const isCommon = (part: string | null): boolean => labels.every((label) => label.includes(part));
  return labels.map((label) => {
    const [strategy, lock] = label;
    const own = label.filter((part) => part !== null && !isCommon(part));
    return own.join(', ') || (strategy ?? lock ?? '');
  });
}

function recordStart(point: Point, catalog: Catalog): Omit<Recording, 'curves' | 'curve'> {
  // An observer is given only the memory. Another boot of the same point says where the kernel's structures lie in it.
  const { image } = planOf(point, catalog).plan;
  const system = image instanceof System ? image : undefined;
  let taker!: SnapshotTaker;
  const recorded = measure(point, catalog, {
    observe(memory) {
      taker = new SnapshotTaker(memory, image.cores.length, system);
      return taker;
    },
    // Without running ahead, the cores' events come in the order of time.
    runAhead: false,
    recordSources: true,
  });
  // A recording that was stopped cannot say whether the run is valid. A plain run can, at less cost.
  const { violation } = taker.isFull ? measure(point, catalog) : recorded;
  return { lines: taker.lineNames(), snapshots: taker.snapshots, violation };
}

/** The command that records the same run. `trace` takes one value for each setting, where the form may list several. */
function traceCommand({ workload, machine, strategy, lock, cores, ops, seed, params }: Point, set: string): string {
  const given = Object.keys(pairsOf(set)).map((name) => name.toLowerCase());
  const chosen = Object.entries(params).filter(([name]) => given.includes(name.toLowerCase()));
  const flags = { machine: machine.name, strategy: strategy ?? undefined, lock: lock ?? undefined, cores, ops, seed };
  return commandFor(['trace', workload], flags, Object.fromEntries(chosen));
}

/** Records the start of one of the chart's runs. */
export function recordSteps(plugin: Plugin, settings: Settings, tell: Tell, chosen = 0): void {
  const { points, catalog } = sweepOf(plugin, {
    ...settings,
    cores: settings.stepCores,
    ops: String(MOST_OPS),
  });
  const curve = chosen < points.length ? chosen : 0;
  const { lines, snapshots, violation } = recordStart(points[curve], catalog);
  const command = traceCommand(points[curve], settings.set);
  const { strategy } = points[curve];
  const about = strategy === null ? undefined : noteOn(byName('strategy', catalog.strategies, strategy));
  tell({ command, recording: { curves: curveNames(points), curve, about, lines, snapshots, violation } });
}
