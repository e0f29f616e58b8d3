import type { Schedule } from '../counterexample/counterexample.ts';
import { Scheduler } from '../fuzz/scheduler.ts';
import { DEFAULT_LIMITS, type Limits } from '../limits.ts';
import { refuseImpure } from '../purity.ts';
import type { Setting } from '../scenario.ts';
import type { MemoryModel } from '../stepping/backlog.ts';
import { Sites } from '../stepping/sites.ts';
import { LONGEST_RUN, RUNAWAY } from '../stepping/stepped-core.ts';
import { Trial, type Verdict } from '../trial.ts';
import { DepthFirstSearch, type Finding } from './depth-first.ts';
import { closeCycle, shorten } from './shorten.ts';

export interface SearchSize {
  readonly states: number;
  readonly transitions: number;
}

export interface ExploreOptions {
  /** `tso` by default. */
  readonly memory?: MemoryModel;
  /** How many timer ticks may come in one run, over all cores. A scenario has its own default. */
  readonly ticks?: number;
  /** Partial-order reduction, which is also what finds data races. True by default. */
  readonly reduction?: boolean;
  readonly limits?: Partial<Limits>;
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
}

const FIRST_SCOUTING = 1000;
const WALK_LENGTH = 500;
const BYTES_PER_NODE = 600;

/** Searches every interleaving of a setting. Its `verify` sees each state of rest, perhaps more than once. */
export function explore(setting: Setting, options: ExploreOptions = {}): Exploration {
  const { memory: model = 'tso', ticks = 0, reduction = true, onProgress } = options;
  const given = Object.entries(options.limits ?? {}).filter(([, limit]) => limit !== undefined);
  const limits: Limits = { ...DEFAULT_LIMITS, ...Object.fromEntries(given) };
  const deadline = Date.now() + 1000 * limits.seconds;
  const sites = new Sites(reduction);
  const trial = new Trial(setting, { model, ticks, sites, searching: true });
  const scout = scouting(trial, sites);

  for (let wasted = FIRST_SCOUTING; ;) {
    if (reduction) scout(wasted);
    const search = new DepthFirstSearch(trial);
    const size = (): SearchSize => ({ states: search.visited.size, transitions: search.transitions });
    const isStale = staleness(sites, search);
    const { promotions } = sites;
    let limit: string | undefined;
    const found = search.run(() => {
      const nodes = trial.machine.programs.automata.reduce((sum, { nodes }) => sum + nodes.length, 0);
      const megabytes = onProgress?.(size()) ?? (search.visited.bytes + nodes * BYTES_PER_NODE) / 2 ** 20;
      if (Date.now() > deadline) limit = `the limit of ${limits.seconds} s`;
      if (megabytes > limits.megabytes) limit = `the limit of ${limits.megabytes} MB`;
      return limit === undefined && !isStale();
    }, limits.states);

    if (search.visited.size > limits.states) limit = `the limit of ${limits.states} states`;
    if (limit !== undefined) return { verdict: 'incomplete', limit, ...size() };
    if (found !== 'stopped') refuseImpure(found?.violation, trial.machine);
    wasted = search.transitions;
    if (found === 'stopped' || sites.promotions > promotions) continue;
    return { ...(found ? conclusion(trial, sites, found) : { verdict: 'pass' }), ...size() };
  }
}

function conclusion(trial: Trial, sites: Sites, found: Finding): Omit<Exploration, keyof SearchSize> {
  sites.freeze();
  const visible = sites.reducing ? sites.names() : null;
  const rule = found.violation?.rule ?? 'livelock';
  if (rule === RUNAWAY) {
    const limit = `the limit of ${LONGEST_RUN} instructions without a loop that it can recognise`;
    return { verdict: 'incomplete', limit, rule, schedule: { actions: found.actions, visible } };
  }
  const actions = shorten(trial, found);
  return {
    verdict: 'violation',
    rule,
    schedule: { visible, ...(found.violation ? { actions } : closeCycle(trial, actions)) },
  };
}

/**
 * Random runs find most of the sites that must be visible, for much less than a search that has to be done again. The
 * function goes on with them until it has taken so many steps with no news.
 */
function scouting(trial: Trial, sites: Sites): (patience: number) => void {
  const { machine } = trial;
  let seed = 0;
  return (patience) => {
    for (let quiet = 0; quiet < patience; quiet++) {
      const { promotions } = sites;
      try {
        trial.restart();
        const scheduler = new Scheduler(seed++, machine);
        for (let length = 0; length < WALK_LENGTH; length++, quiet++) {
          const actions = machine.listActions();
          if (actions.length === 0) break;
          machine.take(scheduler.choose(actions));
        }
      } catch {
        // The search will find it again, and know the way there.
        return;
      }
      if (sites.promotions > promotions) quiet = 0;
    }
  };
}

/** A search that has made a site visible proves nothing, but goes on for as long again in case it finds more. */
function staleness(sites: Sites, search: DepthFirstSearch): () => boolean {
  let { promotions } = sites;
  let staleAt = Infinity;
  return () => {
    if (sites.promotions > promotions) [promotions, staleAt] = [sites.promotions, 2 * search.transitions];
    return search.transitions > staleAt;
  };
}
