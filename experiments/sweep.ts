import isEqual from 'fast-deep-equal';
import { runsByDefault } from '../kernel/strategies/index.ts';
import { type MachineConfig, MAX_CORES } from '../machine/config.ts';
import type { Catalog } from '../plugins/catalog.ts';
import { InputError } from '../support/errors.ts';
import { byName } from '../support/names.ts';
import { whole } from '../support/printing.ts';
import { TUNING } from '../workloads/bench.ts';
import { resolveParameters } from '../workloads/parameters.ts';
import type { Workload } from '../workloads/workload.ts';
import type { Experiment, Sweep } from './experiment.ts';
import { LIMITS } from './limits.ts';
import { numberList, splitList } from './lists.ts';
import { applySettings, MACHINE_PREFIX, resolveMachine, roundingNotes } from './machines.ts';
import type { Point } from './measure.ts';
import { combinations, countCombinations } from './select.ts';
import { settingLists } from './settings.ts';

export interface Expansion {
  /** In the order of the rows. */
  readonly points: Point[];
  /** What was left out or rounded, and why. */
  readonly notes: string[];
}

type Contender = Pick<Point, 'strategy' | 'lock'>;

/** Powers of two, up to all the cores that the real machine has. */
function defaultCores({ cores }: MachineConfig): number[] {
  const counts: number[] = [];
  for (let count = 1; count < cores; count *= 2) counts.push(count);
  return [...counts, cores];
}

function contendersOf(sweep: Sweep, workload: Workload, catalog: Catalog): Contender[] {
  const locks = splitList('lock', sweep.lock ?? workload.lock).map((name) => byName('lock', catalog.locks, name).name);
  if (!workload.kernel) {
    if (sweep.strategy === undefined) return locks.map((lock) => ({ strategy: null, lock }));
    throw new InputError(`${workload.name} runs no kernel, so it takes no strategy. Choose its lock with --lock.`);
  }
  const names = splitList(
    'strategy',
    sweep.strategy ?? catalog.strategies.filter(runsByDefault).map(({ name }) => name),
  );
  return names
    .map((name) => byName('strategy', catalog.strategies, name))
    .flatMap(({ name, usesLock }) => (usesLock ? locks : [null]).map((lock) => ({ strategy: name, lock })));
}

function refuseAbove(limit: number, count: number, what: string): void {
  if (count <= limit) return;
  throw new InputError(`This asks for ${whole(count)} ${what}, and the limit is ${whole(limit)}.`);
}

function checkCacheSize({ l1, lastLevel, lineBytes }: MachineConfig, cores: number): void {
  const lines = Math.ceil((cores * l1.bytes + lastLevel.bytes) / lineBytes);
  refuseAbove(LIMITS.cacheLines, lines, 'cache lines in one machine');
}

function* pointsOf(sweep: Sweep, seeds: readonly number[], catalog: Catalog, notes: Set<string>): Generator<Point> {
  const workload = byName('workload', catalog.workloads, sweep.workload);
  const base = resolveMachine(sweep.machine);
  const contenders = contendersOf(sweep, workload, catalog);
  const coreCounts = numberList('cores', sweep.cores ?? defaultCores(base), { min: 1, max: MAX_CORES });
  const lists = settingLists({ ...workload.parameters, ...TUNING }, sweep.set, base);
  const count = contenders.length * coreCounts.length * seeds.length * countCombinations(lists);
  refuseAbove(LIMITS.points, count, 'points');

  for (const settings of combinations(lists)) {
    const ofMachine = Object.entries(settings).filter(([name]) => name.startsWith(MACHINE_PREFIX));
    const { machine, applied } = applySettings(base, Object.fromEntries(ofMachine));
    const params = { ...resolveParameters(workload.parameters, {}), ...settings, ...applied };
    checkCacheSize(machine, Math.max(...coreCounts));
    for (const note of roundingNotes(machine)) notes.add(note);
    for (const { strategy, lock } of contenders) {
      if (strategy !== null && byName('strategy', catalog.strategies, strategy).needsRtm && !machine.rtm.available) {
        const reason = `needs RTM, and ${machine.name} has none.`;
        if (sweep.strategy !== undefined) throw new InputError(`Strategy ${strategy} ${reason}`);
        notes.add(`Strategy ${strategy} is left out: it ${reason}`);
        continue;
      }
      const common = { workload: workload.name, machine, strategy, lock, params, ops: sweep.ops ?? workload.ops };
      for (const cores of coreCounts) for (const seed of seeds) yield { ...common, cores, seed };
    }
  }
}

/** Every run that an experiment asks for, each once. Throws an `InputError` for a bad name, value or size. */
export function expand(experiment: Pick<Experiment, 'sweeps' | 'seed' | 'repeat'>, catalog: Catalog): Expansion {
  const { sweeps, seed = 1, repeat = 1 } = experiment;
  refuseAbove(LIMITS.seed, seed + repeat - 1, 'as its last seed');
  const seeds = Array.from({ length: repeat }, (_, index) => seed + index);
  const notes = new Set<string>();
  const distinct = new Map<string, Point>();
  for (const sweep of sweeps) {
    for (const point of pointsOf(sweep, seeds, catalog, notes)) {
      const key = JSON.stringify({
        ...point,
        machine: point.machine.name,
        params: Object.entries(point.params).sort(),
      });
      const twin = distinct.get(key);
      if (twin && !isEqual(twin.machine, point.machine)) {
        throw new InputError(`Two different machines are called "${point.machine.name}". Give each a name of its own.`);
      }
      distinct.set(key, twin ?? point);
    }
    refuseAbove(LIMITS.points, distinct.size, 'points');
  }
  const points = [...distinct.values()];
  const coresInAll = points.reduce((sum, { cores }) => sum + cores, 0);
  refuseAbove(LIMITS.coresInAll, coresInAll, 'cores over all its points');
  return { points, notes: [...notes] };
}
