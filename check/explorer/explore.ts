// A search, from its options to its verdict. search.ts visits the states. This chooses the clock, and decides what the
// search has shown: a pass needs every state visited, no assumption failed, and no bound reached.
import { jumpsBound } from '../../machine/untimed/clock.ts';
import { drainsAgain } from '../../machine/untimed/memory-models/buffered-memory.ts';
import type { MemoryModel } from '../../machine/untimed/memory-models/names.ts';
import { VariableAudit } from '../../machine/variables/audit.ts';
import { RanTooLong, STARVATION } from '../../machine/violation.ts';
import type { ScenarioInstance } from '../../plugins/scenario.ts';
import type { Schedule } from '../counterexample/counterexample.ts';
import { Harness, type HarnessOptions, type Verdict } from '../harness.ts';
import { DEFAULT_CLOCK_JUMPS, DEFAULT_LIMITS, type Limits, MORE_CLOCK_JUMPS } from '../limits.ts';
import { closeCycle, shorten } from './breadth-first.ts';
import type { ErrorTrace } from './depth-first.ts';
import { type Searched, type SearchSize, searchUntilSound } from './search.ts';
import { unboundedLoop } from './unbounded-loop.ts';

export type { SearchSize };

export interface ExploreOptions {
  /** `tso` by default. */
  readonly memory?: MemoryModel;
  /** How many timer ticks may come in one run, over all cores. A scenario has its own default. */
  readonly ticks?: number;
  /** How often the shared clock may jump in one run, over all cores. By default 3, and 24 if that is too few. */
  readonly clockJumps?: number;
  /** Symmetry reduction, and partial-order reduction, which is also what finds data races. True by default. */
  readonly reduction?: boolean;
  /** Whether to report unordered accesses to fields that are not `sync`. False by default. */
  readonly races?: boolean;
  /** Whether to report a run that never ends, although every core that can run keeps taking steps. False by default. */
  readonly starvation?: boolean;
  readonly limits?: Partial<Limits>;
  /** @internal Sees each instruction as it is issued, and may change it. */
  readonly issued?: HarnessOptions['issued'];
  /** Called now and then. It may return the megabytes that the process uses, which beat the search's own estimate. */
  onProgress?(size: SearchSize): number | void;
}

export interface Exploration extends SearchSize {
  readonly verdict: Verdict;
  /** The limit or the bound that was hit, as in `the limit of 100 states`. */
  readonly limit?: string;
  /** For an incomplete search: sentences that say why. */
  readonly reasons: readonly string[];
  /** Whether that was a program which never came back to a state. */
  readonly ranTooLong?: boolean;
  /** The way to the violation. */
  readonly schedule?: Schedule;
  /** The rule that broke. */
  readonly rule?: string;
  /** The bound on the clock's jumps, if any result depended on the clock. */
  readonly clockJumps?: number;
}

const OVERTIME_SECONDS = 2;

/** Searches every interleaving of an instance. Its `verify` sees each state of rest, perhaps more than once. */
export function explore(
  instance: ScenarioInstance,
  options: ExploreOptions = {},
  audit = new VariableAudit(),
): Exploration {
  const { memory: model = 'tso', ticks = 0, reduction = true, races, starvation = false, issued, onProgress } = options;
  const given = Object.entries(options.limits ?? {}).filter(([, limit]) => limit !== undefined);
  const limits: Limits = { ...DEFAULT_LIMITS, ...Object.fromEntries(given) };
  const deadline = Date.now() + 1000 * limits.seconds;
  const budget = { limits, deadline, overtime: deadline + 1000 * OVERTIME_SECONDS, keepsGraph: starvation, onProgress };
  const visible = reduction ? new Map() : undefined;
  const common = { model, ticks, races, audit, issued, visible, forgets: reduction, promises: [], isSearch: true };
  const { durations } = audit;
  let clockJumps = options.clockJumps ?? DEFAULT_CLOCK_JUMPS;
  let keepsEqualStores = false;
  function search(): Searched & { schedule?: Schedule } {
    const settings = { ...common, clockJumps, keepsEqualStores };
    const searched = searchUntilSound((changes) => new Harness(instance, { ...settings, ...changes }), budget);
    const { harness, found } = searched;
    // What the free clock shows is no counterexample yet.
    if (!found || !isFault(found) || (durations.wasRead && !durations.isShared)) return searched;
    const schedule = harness.audited(() => scheduleOf(harness, found, budget.overtime));
    if (!schedule.actions.some(drainsAgain)) return { ...searched, schedule };
    // The run may have gone wrong only by making one of several equal stores too often.
    keepsEqualStores = true;
    audit.assumptions.isFrozen = false;
    return search();
  }

  let searched = search();
  const isFree = durations.wasRead && !durations.isShared;
  if (isFree && searched.found && !searched.found.violation && !durations.hasLeastTimes) {
    durations.settlesOn = 'shortest';
    const fast = search();
    if (!durations.hasLeastTimes) searched = fast;
  }
  // The free clock allows more than a real one, so what it shows must be shown again.
  if (isFault(searched.found) && durations.wasRead && !durations.isShared) {
    durations.share();
    searched = search();
  }
  const wantsJumps = searched.harness.machine.bounds.cuts.has(jumpsBound(clockJumps));
  if (wantsJumps && !isFault(searched.found) && options.clockJumps === undefined && Date.now() < deadline) {
    clockJumps = MORE_CLOCK_JUMPS;
    durations.lengthsBetween = [];
    searched = search();
  }
  const { harness, found, size, schedule } = searched;
  const outcome: Outcome = schedule
    ? { verdict: 'violation', rule: found?.violation?.rule ?? 'livelock', schedule, reasons: [] }
    : (starvationIn(searched) ?? harness.audited(() => passOrNot(searched)));
  return { ...outcome, ...size, ...(durations.wasRead && { clockJumps }) };
}

type Outcome = Omit<Exploration, keyof SearchSize>;

const isFault = (found: ErrorTrace | undefined): boolean =>
  found !== undefined && !(found.violation instanceof RanTooLong);

function scheduleOf(harness: Harness, found: ErrorTrace, deadline: number): Schedule {
  harness.machine.assumptions.isFrozen = true;
  harness.fifo.isExact = true;
  const actions = shorten(harness, found, deadline);
  const run = found.violation ? { actions } : closeCycle(harness, actions);
  return { ...run, ...harness.learned() };
}

/** A search that stopped early may rest on an assumption that has failed, so only a whole one is looked at. */
function starvationIn({ harness, graph, found, limit }: Searched): Outcome | undefined {
  const lasso = found || limit ? undefined : graph?.findLasso();
  if (!lasso) return undefined;
  return {
    verdict: 'violation',
    rule: STARVATION,
    schedule: { ...lasso, starves: true, ...harness.learned() },
    reasons: [],
  };
}

function passOrNot({ harness, found, limit, graph }: Searched): Outcome {
  const { machine } = harness;
  const { programs, bounds } = machine;
  const reasons: [limit: string, sentence: string][] = [];
  const hint = unboundedLoop(programs.automata);
  if (limit) reasons.push([limit, `The search stopped at ${limit}.`]);
  if (found?.violation) {
    const bound = 'the limit on a run that does not come back to a state';
    reasons.push([bound, `The search stopped at ${bound}. ${harness.describeOverrun(found.violation)}`]);
  }
  if (hint && reasons.length > 0) reasons.push(['', hint]);
  for (const { bound, program, node } of bounds.cuts.values())
    reasons.push([bound, `Some runs were cut off by ${bound}, at ${programs.placeOf(program, node)}.`]);
  const doubt = doubtAboutTime(machine.options.audit);
  if (doubt) reasons.push(['the lengths of time that were tried', doubt]);
  if (reasons.length === 0 && graph?.dependsOnClock())
    reasons.push([
      'the clock',
      'A fair run can go round for ever unless time passes, and the search for starvation cannot follow the clock.',
    ]);
  if (reasons.length === 0) return { verdict: 'pass', reasons: [] };
  return {
    verdict: 'incomplete',
    limit: reasons[0][0],
    reasons: reasons.map(([, sentence]) => sentence),
    ranTooLong: found !== undefined,
  };
}

/** The shared clock tries only some lengths of time. That is enough if even the shortest was past every threshold. */
function doubtAboutTime({ durations, unguarded }: VariableAudit): string | undefined {
  const { isShared, lostAt, shortAt } = durations;
  // The pass of code that is not instrumented says that this is among what it could not see.
  if (!isShared || (durations.isUnguarded && unguarded.size > 0)) return undefined;
  const tried = 'only some lengths of time were tried';
  if (lostAt)
    return `At ${lostAt} a reading of the clock is used for more than comparing the time since another with a constant, so ${tried}.`;
  return (
    shortAt &&
    `A run went wrong under the free clock, and the time compared at ${shortAt} may decide whether it can, but ${tried}.`
  );
}
