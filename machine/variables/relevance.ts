// Which values can matter. A variable that feeds only delays, statistics and logs need not be part of a state: compilers
// call it faint. This is a backward program slice (Weiser, 1981), kept as a graph of facts.
//
// Only the statements that plugins/instrument/shapes.ts lists are in the graph. Whatever any other code reads matters. A
// listed statement is inert for as long as all that it changes is faint, and all that it uses turns out to be what its
// shape suggests: the real `Cpu`, a number, and so on. The guards check that as it runs, for a branch that is not taken
// too. If a check fails, the statement matters, and so does all that feeds it, and the programs are learned again.
//
// Why it is sound: an inert statement issues no instruction that a search sees, cannot throw, and changes nothing that
// other code reads. So two runs that differ only in faint values go the same way.
import type { Assumptions } from '../assumptions.ts';

/** What a value feeds. Each level asks more of the operators that make it than the one before. */
export enum Level {
  /** A statistic or a log, which takes any value. */
  Log,
  /** The length of a delay, which must not be negative. */
  Delay,
  /** The bound of a `random` that feeds one of those. It must be a whole number. */
  Bound,
  /** Anything else. */
  Result,
}

/** A variable, a statement, or the tests of a statement. */
export interface Fact {
  /** The same each time that its file is instrumented. */
  readonly id: string;
  /** As far as its own file shows. */
  readonly level: Level;
  /** The highest level that its operators are sure to be fit for. */
  readonly ceiling: Level;
  /** These have at least its level. */
  readonly inputs: readonly Fact[];
  /** These matter if it does: its tests, and the branches that it lies in. */
  readonly controls: readonly Fact[];
  readonly onResult?: () => void;
}

/** Whether an inert statement can be trusted with a value. */
export function fits(value: unknown, level: Level): boolean {
  if (typeof value !== 'number')
    return level === Level.Log && (value === null || ['undefined', 'string', 'boolean'].includes(typeof value));
  if (level === Level.Log) return Math.abs(value) !== Infinity;
  return level === Level.Delay ? value >= 0 && value < Infinity : Number.isInteger(value) && value > 0;
}

export class Relevance {
  /** Inputs that only a run could show: a read of a property has the writes to it. */
  private readonly links = new Map<Fact, Set<Fact>>();

  constructor(
    private readonly assumptions: Assumptions,
    /** The facts that have turned out to have a higher level than their files showed. */
    readonly raised = new Map<string, Level>(),
  ) {}

  levelOf(fact: Fact | undefined): Level {
    return fact ? (this.raised.get(fact.id) ?? fact.level) : Level.Result;
  }

  matters(fact: Fact | undefined): boolean {
    return this.levelOf(fact) === Level.Result;
  }

  raise(first: Fact | undefined, firstLevel = Level.Result): void {
    const work: [Fact | undefined, Level][] = [[first, firstLevel]];
    for (const [fact, wanted] of work) {
      const level = fact && wanted <= fact.ceiling ? wanted : Level.Result;
      if (!fact || level <= this.levelOf(fact)) continue;
      if (fact.onResult) {
        if (level === Level.Result) fact.onResult();
        continue;
      }
      this.raised.set(fact.id, level);
      this.assumptions.failWithAutomata();
      for (const input of [...fact.inputs, ...(this.links.get(fact) ?? [])]) work.push([input, level]);
      // A bound of 0 is a fault, and a branch could decide whether a value is 0.
      if (level >= Level.Bound) for (const control of fact.controls) work.push([control, Level.Result]);
    }
  }

  link(reader: Fact | undefined, input: Fact): void {
    if (reader) this.links.set(reader, (this.links.get(reader) ?? new Set<Fact>()).add(input));
    this.raise(input, this.levelOf(reader));
  }
}
