import { again } from '../../machine/control-flow.ts';
import type { Cpu } from '../../machine/cpu.ts';
import type { Program } from '../../machine/image.ts';
import type { Task } from '../../machine/instruction.ts';
import type { MemoryView } from '../../machine/memory.ts';
import type { MemoryModel } from '../../machine/untimed/memory-models/names.ts';
import { type Exploration, explore, type ExploreOptions, type SearchSize } from '../explorer/explore.ts';
import { type BaseContext, keyOf } from './architecture.ts';
import { unsigned } from './bits.ts';
import { isTrue, placesIn, type Quantifier } from './condition.ts';
import { FinalState, type Shown } from './final-state.ts';
import { Numbering } from './numbering.ts';
import type { LitmusTest } from './parse.ts';
import { Cell, Storage } from './storage.ts';
import { LitmusError } from './tokens.ts';

export interface Outcome {
  /** The final value of everything that the condition or `locations` names. */
  readonly state: Readonly<Record<string, Shown>>;
  /** Whether it makes the condition true, quantifier aside. */
  readonly satisfies: boolean;
}

export interface LitmusResult extends SearchSize {
  readonly name: string;
  readonly memory: MemoryModel;
  readonly quantifier: Quantifier;
  /** The truth of the final condition, quantifier included. Null if the search is incomplete. */
  readonly holds: boolean | null;
  /** The limit that was hit. */
  readonly limit?: string;
  /** Whether some run gets into a loop that it can never leave. Such a run has no outcome. */
  readonly canHang: boolean;
  readonly outcomes: readonly Outcome[];
}

/** A thread that ends stores its context's number plus 1 in a word of its own. If it gave up, the word stays 0. */
const UNFINISHED = 0;

function firstContext({ places, architecture }: LitmusTest, thread: number): BaseContext {
  const names = [...places.registers.keys()].map((key) => key.replace(/^\d+:/, ''));
  const values = names.map((name) => [name, unsigned(places.register(thread, name)?.initial ?? 0n, 8)] as const);
  return architecture.firstContext(Object.fromEntries(values));
}

/** Shows `record` every final state. With `mayGiveUp`, a thread can also stop for good whenever it jumps back. */
function search(
  test: LitmusTest,
  options: ExploreOptions,
  mayGiveUp: boolean,
  record: (state: FinalState) => void,
): Exploration {
  const hasExclusives = test.threads.some(({ instructions }) =>
    instructions.some((each) => test.architecture.isExclusive?.(each)),
  );
  const storage = new Storage(test.places.locations.values(), hasExclusives);
  const contexts = new Numbering(keyOf);
  const lastWords = storage.memory.allocateArray(Cell, test.threads.length);
  let refusal: LitmusError | undefined;

  function* runRound(cpu: Cpu, from: number): Task<unknown> {
    const thread = test.architecture.thread(cpu, test.threads[cpu.id], storage, contexts.value(from));
    try {
      const hasEnded = yield* thread.run();
      const reached = contexts.number(thread.context);
      if (hasEnded) yield* cpu.store(lastWords[cpu.id], Cell.value, reached + 1);
      else if (!mayGiveUp || (yield* cpu.random(2))) return again(reached);
    } catch (error) {
      // The explorer would report it as a violation, with no line.
      if (error instanceof LitmusError) refusal = error;
      throw error;
    }
  }

  function verify(view: MemoryView): void {
    const words = lastWords.map((word) => view.read(word, Cell.value));
    if (words.includes(UNFINISHED)) return;
    const last = words.map((word) => contexts.value(word - 1));
    record(new FinalState(test, storage, view, last));
  }

  const program: Program = (cpu) =>
    cpu.retry((from) => runRound(cpu, from), contexts.number(firstContext(test, cpu.id)));
  const image = { memory: storage.memory, cores: test.threads.map(() => program) };
  const exploration = explore({ image, verify }, options);
  // A run that was only tried, and turned out infeasible, may fault without harm.
  if (refusal && exploration.verdict === 'violation' && exploration.rule !== 'livelock') throw refusal;
  return exploration;
}

/** Finds every outcome of a test with the explorer. Throws a `LitmusError` if some run does what is not modelled. */
export function runLitmus(test: LitmusTest, given: ExploreOptions = {}): LitmusResult {
  const { memory = test.architecture.memory } = given;
  const options = { ...given, memory };
  const { listed, filter, quantifier, proposition } = test.condition;
  const { compare } = new Intl.Collator('en', { numeric: true });
  const named = new Map([...listed, ...placesIn(proposition)].map((place) => [place.name, place]));
  const shown = [...named.values()].sort((a, b) => compare(a.name, b.name));
  const seen = new Map<string, Outcome>();

  function record(final: FinalState): void {
    const equal = final.equal.bind(final);
    if (!isTrue(filter, equal)) return;
    const state = Object.fromEntries(shown.map((place) => [place.name, final.show(place)]));
    seen.set(String(Object.values(state)), { state, satisfies: isTrue(proposition, equal) });
  }

  // The explorer stops at a loop with no way out, so such a test needs a second search in which every loop has one.
  const first = search(test, options, false, record);
  const canHang = first.rule === 'livelock';
  const last = canHang ? search(test, options, true, record) : first;
  const { verdict, rule, states, transitions } = last;
  if (verdict === 'violation') throw new Error(`The litmus test ${test.name} broke the explorer's rule ${rule}.`);

  const outcomes = [...seen].sort(([a], [b]) => compare(a, b)).map(([, outcome]) => outcome);
  const satisfying = outcomes.filter(({ satisfies }) => satisfies).length;
  const truths = { exists: satisfying > 0, '~exists': satisfying === 0, forall: satisfying === outcomes.length };
  const { limit } = last;
  const holds = limit === undefined ? truths[quantifier] : null;
  return { name: test.name, memory, quantifier, holds, limit, canHang, outcomes, states, transitions };
}
