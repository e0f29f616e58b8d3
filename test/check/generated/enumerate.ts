import { compile } from './compile.ts';
import { LATE, VARIABLES, WORDS } from './programs.ts';

// Every state of a pair of programs under sequential consistency, with no reduction, automaton or analysis.
// A state is kept as JSON, which both copies it and names it.

/** Any of these may pass before a reading of the clock. No program can tell a longer time from the last. */
const TICKS = Array.from({ length: LATE + 1 }, (_, ticks) => ticks);

function firstState(cores) {
  const zeroes = Object.fromEntries(VARIABLES.map((name) => [name, 0]));
  return JSON.stringify({
    words: new Array(WORDS + cores.length).fill(0),
    hasThrown: false,
    hasComplaint: false,
    cores: cores.map(() => ({ next: 0, tries: 0, elapsed: LATE, waited: 0, ...zeroes })),
  });
}

function stateAfter(name, core, step, ticks) {
  const state = JSON.parse(name);
  for (const each of state.cores) each.elapsed = Math.min(each.elapsed + ticks, LATE);
  const own = state.cores[core];
  const target = step(state, own);
  own.next = target ?? own.next + 1;
  return JSON.stringify(state);
}

/** There are none once the run has ended, well or badly. */
function successorsOf(name, code) {
  const { hasThrown, cores } = JSON.parse(name);
  if (hasThrown) return [];
  return cores.flatMap(({ next }, core) => {
    const step = code[core][next];
    if (!step) return [];
    const choices = step.readsClock ? TICKS : [0];
    return choices.map((ticks) => stateAfter(name, core, step, ticks));
  });
}

export const describeOutcome = ({ words, hasComplaint }) => `${words}${hasComplaint ? ' and a complaint' : ''}`;

/** The outcomes of the runs that end well, whether a run can throw, and whether one can get to where it never ends. */
export function enumerate({ cores }) {
  const code = cores.map(compile);
  const predecessors = new Map([[firstState(cores), []]]);
  const ends = [];
  for (const name of predecessors.keys()) {
    const successors = successorsOf(name, code);
    if (successors.length === 0) ends.push(name);
    for (const after of successors) {
      if (!predecessors.has(after)) predecessors.set(after, []);
      predecessors.get(after).push(name);
    }
  }

  const canEnd = new Set(ends);
  for (const name of canEnd) {
    for (const before of predecessors.get(name)) canEnd.add(before);
  }
  const finished = ends.map((name) => JSON.parse(name)).filter(({ hasThrown }) => !hasThrown);
  return {
    outcomes: [...new Set(finished.map(describeOutcome))].sort(),
    canThrow: finished.length < ends.length,
    canHang: canEnd.size < predecessors.size,
  };
}
