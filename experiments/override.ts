import type { Catalog } from '../plugins/catalog.ts';
import { InputError } from '../support/errors.ts';
import { byName, unknownName } from '../support/names.ts';
import { TUNING } from '../workloads/bench.ts';
import type { Workload } from '../workloads/workload.ts';
import type { Experiment, Sweep } from './experiment.ts';
import { splitList } from './lists.ts';
import { MACHINE_PREFIX, resolveMachine } from './machines.ts';

export type Changes = Omit<Sweep, 'workload'> & Pick<Experiment, 'seed' | 'repeat'>;

const lower = (name: string): string => name.trim().toLowerCase();
const settingsFor = ({ parameters }: Workload): string[] => Object.keys({ ...parameters, ...TUNING });
const takes = (workload: Workload, name: string): boolean =>
  lower(name).startsWith(MACHINE_PREFIX) || settingsFor(workload).map(lower).includes(lower(name));

function changeSweep(sweep: Sweep, workload: Workload, changes: Changes): Sweep {
  const given = Object.entries(changes.set ?? {}).filter(([name]) => takes(workload, name));
  const kept = Object.entries(sweep.set ?? {}).filter(
    ([name]) => !given.some(([other]) => lower(other) === lower(name)),
  );
  return {
    ...sweep,
    machine: changes.machine ?? sweep.machine,
    strategy: (workload.kernel ? changes.strategy : undefined) ?? sweep.strategy,
    lock: changes.lock ?? sweep.lock,
    cores: changes.cores ?? sweep.cores,
    set: given.length > 0 ? Object.fromEntries([...kept, ...given]) : sweep.set,
    ops: changes.ops ?? sweep.ops,
  };
}

/** Drops a sweep's strategies that need RTM. If all of them do, it is left alone, and expanding it will refuse it. */
function withoutRtm(sweep: Sweep, catalog: Catalog): Sweep {
  const asked = sweep.strategy === undefined ? [] : splitList('strategy', sweep.strategy);
  const strategy = asked.filter((name) => !byName('strategy', catalog.strategies, name).needsRtm);
  return strategy.length > 0 && strategy.length < asked.length ? { ...sweep, strategy } : sweep;
}

/** An experiment with the command line's values in place of its own, in each sweep to which they apply. */
export function override(
  original: Experiment,
  changes: Changes,
  catalog: Catalog,
): { experiment: Experiment; notes: string[] } {
  const workloads = original.sweeps.map(({ workload }) => byName('workload', catalog.workloads, workload));
  const stray = Object.keys(changes.set ?? {}).find((name) => !workloads.some((workload) => takes(workload, name)));
  if (stray) throw unknownName('parameter', stray, [...new Set(workloads.flatMap(settingsFor))]);
  if (changes.strategy && !workloads.some(({ kernel }) => kernel)) {
    throw new InputError(`${original.name} runs no kernel, so it takes no strategy. Choose its locks with --lock.`);
  }

  const notes: string[] = [];
  let sweeps = original.sweeps.map((sweep, index) => changeSweep(sweep, workloads[index], changes));
  const machine = changes.machine === undefined ? undefined : resolveMachine(changes.machine);
  if (machine && !machine.rtm.available && !changes.strategy) {
    const possible = sweeps.map((sweep) => withoutRtm(sweep, catalog));
    if (possible.some((sweep, index) => sweep !== sweeps[index]))
      notes.push(`Strategies that need RTM are left out: ${machine.name} has none.`);
    sweeps = possible;
  }
  const hasExpectations = original.claims?.length || original.charts?.some(({ references }) => references);
  if ((machine || changes.set) && hasExpectations) {
    notes.push(
      "The claims and any published points are for the experiment's own machine and settings, which were changed.",
    );
  }
  const { seed = original.seed, repeat = original.repeat } = changes;
  return { experiment: { ...original, sweeps, seed, repeat }, notes };
}
