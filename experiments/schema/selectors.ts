import type { Catalog } from '../../plugins/catalog.ts';
import { InputError } from '../../support/errors.ts';
import { byName, unknownName } from '../../support/names.ts';
import { TUNING } from '../../workloads/bench.ts';
import { resolveParameters } from '../../workloads/parameters.ts';
import type { Claim, Experiment, Selector } from '../experiment.ts';
import { LIMITS } from '../limits.ts';
import { machineSettings, resolveMachine } from '../machines.ts';
import { combinations, countCombinations, describeSelector, isCovered, listOf, type Selectable } from '../select.ts';
import { expand } from '../sweep.ts';
import { spelledAs } from './fields.ts';

function selectorsOf({ charts = [], claims = [], explain = [] }: Experiment): Selector[] {
  return [
    ...charts.flatMap(({ where, references = [] }) => [where, ...references.map(({ series }) => series)]),
    ...claims.flatMap(({ each, value, over }) => [each, value.where, over?.where]),
    ...explain,
  ].filter((selector) => selector !== undefined);
}

/** A misspelt selector would match nothing, and so skip its claim or empty its chart. This refuses it instead. */
export function checkSelectors(experiment: Experiment, catalog: Catalog): void {
  const named = { workload: catalog.workloads, strategy: catalog.strategies, lock: catalog.locks };
  const parameterSets = [
    TUNING,
    ...experiment.sweeps.map(({ workload }) => byName('workload', catalog.workloads, workload).parameters),
  ];
  const own = [
    ...new Set([...Object.keys(named), 'machine', 'cores', ...parameterSets.flatMap((each) => Object.keys(each))]),
  ];
  const known = [...own, ...Object.keys(machineSettings(resolveMachine()))];

  function checkedKey(given: string): string {
    const key = spelledAs(known, given);
    if (!known.includes(key))
      throw unknownName('key in a chart, a claim or `explain`:', given, key.startsWith('machine.') ? known : own);
    return key;
  }

  for (const { x = [], series = [] } of experiment.charts ?? []) {
    for (const key of [...listOf(x), ...listOf(series)]) checkedKey(key);
  }
  for (const [given, values] of selectorsOf(experiment).flatMap((selector) => Object.entries(selector))) {
    const key = checkedKey(given);
    const owners = parameterSets.filter((each) => key in each);
    for (const value of listOf(values)) {
      if (key in named) byName<{ name: string }>(key, named[key as keyof typeof named], String(value));
      else if (owners.length === 1) resolveParameters(owners[0], { [key]: value });
    }
  }
  for (const { says, each = {} } of experiment.claims ?? []) {
    const cases = countCombinations(each);
    if (cases > LIMITS.points) throw new InputError(`The claim "${says}" has more cases than there can be points.`);
  }
}

/**
 * Refuses a claim whose rows no version of the experiment gives: it would be skipped every time, and look as if it
 * held. `versions` are the experiment as it will run and as it was written, since an option may take rows away.
 */
export function refuseUntestableClaims(versions: readonly Experiment[], catalog: Catalog): void {
  let untested = versions[0].claims ?? [];
  for (const version of versions) {
    if (untested.length === 0) return;
    const points = pointsIfAny(version, catalog);
    untested = untested.filter((claim) => selectorsOfClaim(claim).some((where) => !isCovered(where, points)));
  }
  if (untested.length === 0) return;
  const [claim] = untested;
  const points = pointsIfAny(versions[0], catalog);
  const missing = selectorsOfClaim(claim).find((where) => !isCovered(where, points)) as Selector;
  throw new InputError(
    `The claim "${claim.says}" can never be tested: it needs rows with ${describeSelector(missing)}, and no sweep gives them.`,
  );
}

/** None if the experiment is refused, as it may be without the options that it is run with. */
function pointsIfAny(experiment: Experiment, catalog: Catalog): Selectable[] {
  try {
    const { points } = expand({ ...experiment, repeat: 1 }, catalog);
    return points.map((point) => ({ ...point, machine: point.machine.name }));
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}

const selectorsOfClaim = ({ each, value, over }: Claim): Selector[] =>
  combinations(each).flatMap((chosen) => [value, over ?? value].map(({ where }) => ({ ...chosen, ...where })));
