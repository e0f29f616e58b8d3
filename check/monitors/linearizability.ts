// A history is linearizable (Herlihy and Wing, 1990) if its calls can be put in one order in which the sequential model
// gives each the result that it got, and in which a call that returned before another began comes first. This tries the
// orders one call at a time, and drops each as soon as a result differs (Wing and Gong, 1993).
//
// When no call is under way, all later calls must come after all earlier ones. So a search replaces the history so far by
// the orders that fit it, and many runs then reach one state.
import isEqual from 'fast-deep-equal';
import type { Note } from '../../machine/notes.ts';
import { decode, encode } from '../../machine/result-encoding.ts';
import type { Monitor } from '../../machine/untimed/events.ts';
import { Interned } from '../../machine/untimed/interned.ts';
import type { UntimedMachine } from '../../machine/untimed/machine.ts';
import { Violation } from '../../machine/violation.ts';
import { type Call, type Structure, withOperations } from '../../structures/structure.ts';

declare module '../../machine/notes.ts' {
  interface NoteValues {
    /** A core calls an operation of a data structure, or gets its result. */
    'structure call': Call;
    'structure result': unknown;
  }
}

interface Operation extends Call {
  readonly core: number;
  /** For each core, how many of its calls had returned when this one began. */
  readonly after: readonly number[];
  /** Encoded. Undefined until it has returned. */
  readonly result?: string;
}

/** Each core's operations. Runs that differ only in what no linearisation could tell have one history. */
class History {
  constructor(
    readonly cores: readonly (readonly Operation[])[],
    /** The orders that fit the calls before these. */
    readonly starts: readonly (readonly Call[])[] = [[]],
  ) {}

  get name(): string {
    return JSON.stringify([this.cores, this.starts]);
  }

  withCall(core: number, call: Call): History {
    const after = this.cores.map((own) => own.filter(({ result }) => result !== undefined).length);
    return new History(this.cores.with(core, [...this.cores[core], { ...call, core, after }]), this.starts);
  }

  withResult(core: number, result: string): History {
    const own = this.cores[core];
    return new History(this.cores.with(core, own.with(-1, { ...own[own.length - 1], result })), this.starts);
  }
}

export const describeCall = ({ operation, args }: Call): string => `${operation}(${args.join(', ')})`;

export const describeReturned = (result: unknown): string =>
  result === undefined ? 'nothing' : JSON.stringify(result);

const resultOf = ({ result }: Operation): unknown => decode(result as string);

/** An order that fits as far as it goes, and a call that cannot come next. */
interface DeadEnd {
  readonly order: readonly Call[];
  readonly next: Operation;
  readonly expected: unknown;
}

/** A violation with more to say than its message. */
export class NotLinearizable extends Violation {
  constructor(readonly details: readonly string[]) {
    super('linearizability', 'no order of these calls gives their results');
  }
}

const MOST_DEAD_ENDS_SHOWN = 4;

export class LinearizabilityMonitor implements Monitor {
  private readonly history: Interned<History>;
  private readonly passed = new Set<number>();

  constructor(
    private readonly machine: UntimedMachine,
    private readonly structure: Structure,
  ) {
    this.history = new Interned(machine.state, 1, new History(machine.image.cores.map(() => [])));
  }

  note(core: number, { kind, value }: Note): void {
    if (kind === 'structure call')
      this.history.update(0, `${core} ${describeCall(value)}`, (history) => history.withCall(core, value));
    if (kind !== 'structure result') return;
    const result = encode(value);
    this.history.update(0, `${core}: ${result}`, (history) => this.shortened(history.withResult(core, result)));
  }

  atRest(): void {
    if (this.passed.has(this.history.idOf(0))) return;
    const history = this.history.of(0);
    const deadEnds: DeadEnd[] = [];
    const [order] = this.ordersOf(history, deadEnds);
    if (!order) throw new NotLinearizable(explain(history.cores, deadEnds));
    this.passed.add(this.history.idOf(0));
  }

  /** A history that no order fits is left as it is, to be reported when the run is over. */
  private shortened(history: History): History {
    const isQuiet = history.cores.flat().every(({ result }) => result !== undefined);
    if (!isQuiet || !this.machine.options.isSearch) return history;
    const orders = new Map([...this.ordersOf(history)].map((order) => [order.map(describeCall).join(), order]));
    const starts = [...orders].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, order]) => order);
    return starts.length > 0
      ? new History(
          history.cores.map(() => []),
          starts,
        )
      : history;
  }

  private *ordersOf({ cores, starts }: History, deadEnds: DeadEnd[] = []): Iterable<readonly Call[]> {
    for (const start of starts)
      yield* this.completions(
        start,
        cores.map(() => 0),
        cores,
        deadEnds,
      );
  }

  /** `placed` says how many of each core's operations the order has so far. */
  private *completions(
    order: readonly Call[],
    placed: readonly number[],
    cores: History['cores'],
    deadEnds: DeadEnd[],
  ): Iterable<readonly Call[]> {
    const candidates = cores.flatMap((own, core) => own.at(placed[core]) ?? []);
    if (candidates.length === 0) yield order;
    for (const next of candidates) {
      const { operation, args, core, after } = next;
      if (after.some((count, other) => count > placed[other])) continue;
      const longer = [...order, { operation, args }];
      const expected = this.lastResultOf(longer);
      if (isEqual(expected, resultOf(next)))
        yield* this.completions(longer, placed.with(core, placed[core] + 1), cores, deadEnds);
      else deadEnds.push({ order, next, expected });
    }
  }

  /** A model cannot be copied or wound back, so each order begins with a new one. */
  private lastResultOf(order: readonly Call[]): unknown {
    const model = withOperations(this.structure, 'model', this.structure.model());
    return order.map(({ operation, args }) => model[operation](...args)).at(-1);
  }
}

function explain(cores: History['cores'], deadEnds: readonly DeadEnd[]): string[] {
  const withResult = (each: Operation): string => `${describeCall(each)} gave ${describeReturned(resultOf(each))}`;
  const calls = cores.map((own, core) => `core ${core}: ${own.map(withResult).join(', ')}`);
  const reasons = deadEnds
    .toSorted((a, b) => b.order.length - a.order.length)
    .map(({ order, next, expected }) => {
      const before = order.length > 0 ? `After ${order.map(describeCall).join(', ')}` : 'At the start';
      const results = `${describeReturned(expected)}, and not ${describeReturned(resultOf(next))}`;
      return `${before}, the model says that core ${next.core}'s ${describeCall(next)} gives ${results}.`;
    });
  const distinct = [...new Set(reasons)];
  const more = distinct.length - MOST_DEAD_ENDS_SHOWN;
  const rest = more > 0 ? [`${more} other orders fail no later.`] : [];
  return [...calls, ...distinct.slice(0, MOST_DEAD_ENDS_SHOWN), ...rest];
}
