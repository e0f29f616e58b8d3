import { RUNAWAY } from '../../machine/automaton.ts';
import { INFEASIBLE } from '../../machine/untimed/action.ts';
import { LONGEST_RUN } from '../../machine/untimed/core.ts';
import type { MemoryModel } from '../../machine/untimed/memory-models/names.ts';
import { PartialOrderReduction } from '../../machine/untimed/partial-order-reduction.ts';
import { VariableAudit } from '../../machine/variables/audit.ts';
import type { ScenarioInstance } from '../../workloads/scenario.ts';
import type { Schedule } from '../counterexample/counterexample.ts';
import { Scheduler } from '../fuzz/scheduler.ts';
import { Harness, type HarnessOptions, type Verdict } from '../harness.ts';
import { DEFAULT_CLOCK_JUMPS, DEFAULT_LIMITS, type Limits, MAX_CLOCK_JUMPS } from '../limits.ts';
import { refuseImpure } from '../purity.ts';
import { DepthFirstSearch, type ErrorTrace, OUT_OF_TIME } from './depth-first.ts';
import { closeCycle, shorten } from './shorten.ts';
import { Symmetry } from './symmetry/index.ts';
import { unboundedLoop } from './unbounded-loop.ts';

export interface SearchSize {
  readonly states: number;
  readonly transitions: number;
}

export interface ExploreOptions {
  /** `tso` by default. */
  readonly memory?: MemoryModel;
  /** How many timer ticks may come in one run, over all cores. A scenario has its own default. */
  readonly ticks?: number;
  /** How often `cpu.now()` may jump far ahead in one run, over all cores. 3 by default. */
  readonly clockJumps?: number;
  /** Symmetry reduction, and partial-order reduction, which is also what finds data races. True by default. */
  readonly reduction?: boolean;
  readonly limits?: Partial<Limits>;
  /** @internal Sees each instruction as it is issued, and may change it. */
  readonly issued?: HarnessOptions['issued'];
  /** Called now and then. It may return the megabytes that the process uses, which beat the search's own estimate. */
  onProgress?(size: SearchSize): number | void;
}

export interface Exploration extends SearchSize {
  readonly verdict: Verdict;
  /** The limit that was hit. */
  readonly limit?: string;
  /** The way to the violation, or to the program that ran on for too long. */
  readonly schedule?: Schedule;
  /** The rule that broke. */
  readonly rule?: string;
  /** For an incomplete search: the loop that never came back to a state, if there is one. */
  readonly hint?: string;
  /** Whether any result depended on the clock. */
  readonly readsClock: boolean;
  /** Whether one of the memory model's own bounds left runs out. */
  readonly wasBounded: boolean;
}

const FIRST_WALK_STEPS = 1000;
const WALK_LENGTH = 500;
const BYTES_PER_NODE = 600;

/** Searches every interleaving of an instance. Its `verify` sees each state of rest, perhaps more than once. */
export function explore(
  instance: ScenarioInstance,
  options: ExploreOptions = {},
  audit = new VariableAudit(),
): Exploration {
  const { memory: model = 'tso', ticks = 0, clockJumps = DEFAULT_CLOCK_JUMPS, reduction = true } = options;
  const harness = new Harness(instance, {
    model,
    ticks,
    clockJumps,
    audit,
    reducer: new PartialOrderReduction(reduction),
    searching: true,
    issued: options.issued,
  });
  const outcome = harness.audited(() => searchUntilSound(harness, options));
  const { programs, clock, memory } = harness.machine;
  const hint = outcome.verdict === 'incomplete' ? unboundedLoop(programs.automata) : undefined;
  return { ...outcome, hint, readsClock: clock.wasRead, wasBounded: memory.wasBounded };
}

type Outcome = Omit<Exploration, 'hint' | 'readsClock' | 'wasBounded'>;

/** Searches again for as long as a search finds more accesses whose order matters. */
function searchUntilSound(harness: Harness, { limits: chosen = {}, onProgress }: ExploreOptions): Outcome {
  const given = Object.entries(chosen).filter(([, limit]) => limit !== undefined);
  const limits: Limits = { ...DEFAULT_LIMITS, ...Object.fromEntries(given) };
  const deadline = Date.now() + 1000 * limits.seconds;
  const { reducer, audit } = harness.machine.options;
  const walk = randomWalks(harness);

  // Code that is not instrumented may keep results in variables, which no renaming reaches.
  let maySymmetrise = reducer.reducing && audit.unguarded.size === 0;
  for (let wasted = FIRST_WALK_STEPS; ;) {
    if (reducer.reducing) walk(wasted);
    const symmetry: Symmetry | undefined = maySymmetrise ? Symmetry.find(harness) : undefined;
    symmetry?.promoteAlike();
    const search = new DepthFirstSearch(harness, symmetry);
    const size = (): SearchSize => ({ states: search.visited.size, transitions: search.transitions });
    const isStale = staleness(harness, search);
    const { refinements } = harness;
    let limit: string | undefined;
    const found = search.run(() => {
      const nodes = harness.machine.programs.automata.reduce((sum, { nodes }) => sum + nodes.length, 0);
      const megabytes = onProgress?.(size()) ?? (search.visited.bytes + nodes * BYTES_PER_NODE) / 2 ** 20;
      if (Date.now() > deadline) limit = `the limit of ${limits.seconds} s`;
      if (megabytes > limits.megabytes) limit = `the limit of ${limits.megabytes} MB`;
      return limit === undefined && !isStale();
    }, limits.states);

    if (search.visited.size > limits.states) limit = `the limit of ${limits.states} states`;
    if (limit !== undefined) return { verdict: 'incomplete', limit, ...size() };
    if (found !== 'stopped') refuseImpure(found?.violation, audit);
    wasted = search.transitions;
    if (found === 'stopped' || harness.refinements > refinements) continue;
    if (symmetry && !found?.violation && !(maySymmetrise = symmetry.isProved())) continue;
    harness.recheck({ runAgain: found?.violation?.rule !== RUNAWAY });
    return { ...(found ? conclusion(harness, reducer, found) : { verdict: 'pass' }), ...size() };
  }
}

function conclusion(
  harness: Harness,
  reducer: PartialOrderReduction,
  found: ErrorTrace,
): Omit<Outcome, keyof SearchSize> {
  reducer.freeze();
  harness.fifo.isExact = true;
  const visible = reducer.reducing ? reducer.names() : null;
  const rule = found.violation?.rule ?? 'livelock';
  if (rule === RUNAWAY) {
    const limit = `the limit of ${LONGEST_RUN} instructions without coming back to a state`;
    return { verdict: 'incomplete', limit, rule, schedule: { actions: found.actions, visible } };
  }
  if (rule === OUT_OF_TIME) {
    const limit = `the limit of ${MAX_CLOCK_JUMPS} clock jumps, none of which let the cores finish`;
    const schedule = { visible, ...closeCycle(harness, found.actions.slice(0, -1)) };
    return { verdict: 'incomplete', limit, rule: 'livelock', schedule };
  }
  const actions = shorten(harness, found);
  return {
    verdict: 'violation',
    rule,
    schedule: { visible, ...(found.violation ? { actions } : closeCycle(harness, actions)) },
  };
}

/**
 * Random runs find most of the accesses that must be visible, for much less than a search that has to be done again. The
 * function goes on with them until it has taken so many steps with no news.
 */
function randomWalks(harness: Harness): (quietSteps: number) => void {
  const { machine } = harness;
  let seed = 0;
  return (quietSteps) => {
    for (let quiet = 0; quiet < quietSteps; quiet++) {
      const { refinements } = harness;
      try {
        harness.restart();
        const scheduler = new Scheduler(seed++, machine);
        for (let length = 0; length < WALK_LENGTH; length++, quiet++) {
          const actions = machine.listActions();
          if (actions.length === 0) break;
          machine.take(scheduler.choose(actions));
        }
      } catch (thrown) {
        // Unless it came of a race that has now been seen, the search will find it again, and know the way there.
        if (harness.refinements === refinements && thrown !== INFEASIBLE) return;
      }
      if (harness.refinements > refinements) quiet = 0;
    }
  };
}

/** A search that has had to give up a shortcut proves nothing, but goes on for as long again in case it finds more. */
function staleness(harness: Harness, search: DepthFirstSearch): () => boolean {
  let { refinements } = harness;
  let staleAt = Infinity;
  return () => {
    if (harness.refinements > refinements) [refinements, staleAt] = [harness.refinements, 2 * search.transitions];
    return search.transitions > staleAt;
  };
}
