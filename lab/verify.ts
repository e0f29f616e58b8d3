import { check } from '../check/check.ts';
import type { FuzzProgress } from '../check/fuzz/campaign.ts';
import { fuzz } from '../check/fuzz/fuzz.ts';
import { describeNeverRan } from '../check/fuzz/line-coverage.ts';
import { DEFAULT_RUNS } from '../check/limits.ts';
import { safeStrategies } from '../check/options.ts';
import { catalogWithScenarios } from '../check/scenarios/index.ts';
import type { MemoryModel } from '../machine/untimed/memory-models/names.ts';
import { catalogOf, type Plugin } from '../plugins/catalog.ts';
import { byName, findByName } from '../support/names.ts';
import { plural } from '../support/printing.ts';
import type { Finding, Tell } from './messages.ts';
import { commandFor, namesOf, numberOf, pairsOf } from './options.ts';
import type { Settings } from './settings.ts';

type Subject = { readonly strategy?: string; readonly lock?: string };

/** A browser ends a page that takes much more. */
const MOST_MEGABYTES = 1000;
const SAFE_STRATEGIES = namesOf(safeStrategies(catalogOf()));

/** Warns if the plug-in has none of these parts, since a pass would then say nothing about the user's code. */
function warnUnlessOwn(parts: unknown[], advice: string): string[] {
  if (parts.flat().some(Boolean)) return [];
  return [`None of your code takes part in this. ${advice}`];
}

/** Tries each of the user's own locks under each strategy, and tells each finding as it comes. */
function tryEach(
  strategies: readonly string[] | undefined,
  locks: readonly string[] | undefined,
  tell: Tell,
  attempt: (subject: Subject, name: string) => Omit<Finding, 'name'>,
): void {
  const findings: Finding[] = [];
  for (const strategy of strategies ?? [undefined]) {
    for (const lock of locks ?? [undefined]) {
      const name = [strategy, lock].filter(Boolean).join(' with ');
      findings.push({ name, ...attempt({ strategy, lock }, name) });
      tell({ findings });
    }
  }
}

export function runCheck(plugin: Plugin, settings: Settings, tell: Tell): void {
  const scenario = byName('scenario', catalogWithScenarios([plugin]).scenarios, settings.scenario.trim());
  const strategy = scenario.kernel ? (namesOf(plugin.strategies) ?? SAFE_STRATEGIES) : undefined;
  const lock = namesOf(plugin.locks);
  const set = pairsOf(settings.checkSet);
  const flags = { cores: numberOf(settings.checkCores), memory: settings.memory as MemoryModel };
  tell({ command: commandFor(['check', scenario.name], { strategy, lock, ...flags }, set) });
  const own = [
    plugin.scenarios?.includes(scenario),
    lock,
    findByName(plugin.structures ?? [], set.structure ?? ''),
    scenario.kernel && [plugin.strategies, plugin.invariants].flat(),
  ];
  tell({ notes: warnUnlessOwn(own, 'Name a scenario of your own under Settings, or press Fuzz for a syscall.') });
  tryEach(strategy, lock, tell, (subject, name) => {
    const result = check(scenario.name, {
      ...subject,
      ...flags,
      set,
      plugins: [plugin],
      limits: { megabytes: MOST_MEGABYTES },
      onProgress: ({ states }) => tell({ progress: { text: `${name || scenario.name}: ${plural(states, 'state')}` } }),
    });
    const { verdict, counterexample, report, states } = result;
    const size = `Scenario ${scenario.name}: ${scenario.description}. ${plural(states, 'state')}.`;
    return { verdict, counterexample, remarks: counterexample ? [] : [report, size, result.scope] };
  });
}

export function runFuzz(plugin: Plugin, settings: Settings, tell: Tell): void {
  const lock = namesOf(plugin.locks);
  // A lock of the user's is tried as the big kernel lock.
  const strategy = namesOf(plugin.strategies) ?? (lock ? ['bkl'] : SAFE_STRATEGIES);
  const runs = numberOf(settings.runs) ?? DEFAULT_RUNS;
  const flags = { memory: settings.memory as MemoryModel, seed: numberOf(settings.seed) };
  tell({ command: commandFor(['fuzz'], { strategy, lock, ...flags, runs }, {}) });
  const own = [lock, plugin.strategies, plugin.syscalls, plugin.objectTypes, plugin.invariants];
  tell({ notes: warnUnlessOwn(own, 'Fuzz tests the kernel, with your syscalls, strategies or locks in it.') });
  tryEach(strategy, lock, tell, (subject, name) => {
    function onProgress({ phase, number }: FuzzProgress): void {
      if (phase === 'shrinking') tell({ progress: { text: `${name}: shrinking a case that failed` } });
      else tell({ progress: { text: `${name}: case ${number + 1} of ${runs}`, share: number / runs } });
    }
    const result = fuzz({ ...subject, ...flags, runs, plugins: [plugin], onProgress });
    const { verdict, counterexample, neverRan, warnings = [] } = result;
    const unreached = neverRan ? [describeNeverRan(neverRan)] : [];
    return { verdict, counterexample, remarks: counterexample ? [] : [...unreached, ...warnings, result.scope] };
  });
}
