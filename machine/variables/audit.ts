import { InputError } from '../../support/errors.ts';
import { getOrInsert } from '../../support/maps.ts';
import { Assumptions } from '../assumptions.ts';
import { Durations } from './durations.ts';
import { Level, Relevance } from './relevance.ts';
import { type Key, mayBeSame, ORIGINS, type VariableUse } from './uses.ts';

/** The uses of one property, each with the run that made it, or null once several have. */
type Uses = Map<VariableUse, object | null>;

interface Location {
  readonly reads: Uses;
  readonly writes: Uses;
}

const KEEP_IT_IN_MEMORY =
  'Keep it in simulated memory: allocate a struct during set-up, and use cpu.load and cpu.store. If it is an array of ' +
  'numbers with an element for each core, declare it as `perCore([...])` instead. For a pool of nodes, use cpu.allocate. ' +
  'To give a result to `verify(memory, results)`, return it from the program.';

/**
 * All that is known of users' variables, over the runs of one search or campaign. It matches each read with the writes
 * that it may see, which tells `relevance` what matters.
 *
 * It also finds state that is shared outside simulated memory. A search cannot take such state back when it backtracks,
 * and it runs each program many times over, so no verdict that depended on it would mean anything. Logs and counters that
 * nothing depends on are left alone.
 */
export class VariableAudit {
  readonly assumptions = new Assumptions();
  readonly relevance = new Relevance(this.assumptions);
  readonly durations = new Durations(this.assumptions);
  /** Code that ran, and that the instrumenting pass has not seen. */
  readonly unguarded = new Set<string>();
  /** The words that simulated code has read without an instruction, and so as set-up left them. */
  readonly directReads = new Map<number, VariableUse>();
  /** True while `verify`, a model or an invariant runs, when `memory.read` shows the present state. */
  isMemoryCurrent = false;
  /** With false, no two histories of a program are ever taken for one, and every instruction is issued. */
  merges = true;
  /** What a program makes is made again in each run, so such objects are known by the expression that made them. */
  private readonly locations = new WeakMap<object, Map<Key, Location>>();
  private refusal: InputError | undefined = undefined;

  access(kind: keyof Location, object: object, key: Key, use: VariableUse, by: object): void {
    const origin = ORIGINS.get(object);
    const byKey = this.locationsOf(origin?.site ?? object);
    const uses = getOrInsert(byKey, key, (): Location => ({ reads: new Map(), writes: new Map() }))[kind];
    const earlier = uses.get(use);
    if (earlier !== undefined && (origin || earlier === by || earlier === null)) return;
    const who = origin || earlier ? null : by;
    uses.set(use, who);

    for (const [otherKey, location] of byKey) {
      if (!mayBeSame(key, otherKey)) continue;
      for (const [other, otherWho] of kind === 'reads' ? location.writes : location.reads) {
        const [write, read] = kind === 'reads' ? [other, use] : [use, other];
        // An object of unknown origin may be a local, so it counts as shared only once two runs have met in it.
        const isShared = origin ? !origin.maker : who === null || otherWho !== who;
        if (isShared) this.refuseIfItMatters(read, () => this.refuseSharing(write, read));
        if (write.statement) this.relevance.link(read.fact, write.statement);
      }
    }
  }

  refuseIfItMatters({ fact }: Pick<VariableUse, 'fact'>, refuse: () => void): void {
    const verdict = { id: '', level: Level.Log, ceiling: Level.Result, inputs: [], controls: [], onResult: refuse };
    this.relevance.link(fact, verdict);
  }

  refuse(message: string): never {
    this.refusal ??= new InputError(message);
    throw this.refusal;
  }

  /** Throws the refusal again, in case simulated code has caught it. */
  assertNoRefusal(): void {
    if (this.refusal) throw this.refusal;
  }

  private locationsOf(identity: object): Map<Key, Location> {
    return getOrInsert(this.locations, identity, () => new Map<Key, Location>());
  }

  private refuseSharing(write: VariableUse, read: VariableUse): never {
    this.refuse(
      `\`${write.name}\` is changed at ${write.place}, and a result depends on it at ${read.place}. It outlives the ` +
        `code that changes it, so check and fuzz can neither see it nor take it back. ${KEEP_IT_IN_MEMORY}`,
    );
  }
}
