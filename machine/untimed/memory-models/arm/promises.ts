// A store can pass an earlier read. But a program shows its store only after it has the read's result. So, as in
// Promising-ARM (Pulte et al., 2019), the core is run ahead alone on what it could read now, and a store that it comes to
// may be made at once. That is a promise. The core must later come to that very store, with no barrier or dependency in
// the way. A state from which it could not, even if it ran alone, is thrown away.
//
// An assertion is not part of the code that it checks, so it makes no dependency. One that fails counts if the core
// would have kept its promises without it.
//
// No run is lost. A store that passes a read does not depend on it, so the core comes to it whatever that read gets now.
import { Node } from '../../../automaton/node.ts';
import { spinEnds, valueAfter } from '../../../instruction.ts';
import { isAccess, isChoice, Op } from '../../../operations.ts';
import { WHOLE_WORD } from '../../../struct.ts';
import { FailedAssertion } from '../../../violation.ts';
import type { UntimedMachine } from '../../machine.ts';
import type { StoreBuffer } from '../../store-buffer.ts';
import { isRelease } from '../buffered-memory.ts';
import { valuesToTry } from './dependencies.ts';
import { afterBarrier, afterRead, afterWrite, possibleReads, WAITING_READ } from './rules.ts';
import type { View } from './view.ts';

/** How many instructions one look ahead may try, over all its ways. */
const LOOK_AHEAD = 10_000;
/** The same for a random run in which no loop comes back to a state, so that each wait would take up the whole bound. */
const SHORT_LOOK_AHEAD = 100;
const LOOK_AHEAD_BOUND = `the bound of ${LOOK_AHEAD} instructions that a store may pass`;

const MOST_PROSPECTS = 16;

/** The word of a dummy promise, which makes a look ahead stop wherever a real promise would be broken. */
const NO_WORD = -4;

/** A write that could be made early. */
export interface Candidate {
  readonly store: Node;
  readonly value: number;
}

/** Where a core has got to, running alone. All its stores stay in its buffer: one that drained would be too late. */
interface Position {
  readonly node: Node;
  readonly view: View;
  readonly buffer: StoreBuffer;
  /** The stores on the way here that partial-order reduction takes to be private. */
  readonly privateStores: readonly Node[];
}

/** What a core comes to, running alone. */
interface Prospect {
  readonly writes: Candidate[];
  throws: boolean;
  meetsStoreFence: boolean;
  isCut?: boolean;
  /** The words that it read or wrote on the way, with what memory held. */
  readonly words: Map<number, number>;
}

const isSameWrite = (a: Candidate, b: Candidate): boolean => a.store.address === b.store.address && a.value === b.value;

/** What a look ahead does with what it meets. */
interface Visitor {
  /** True ends the look ahead. */
  arrive?(position: Position): boolean;
  write?(position: Position, value: number): void;
  readonly passesAssertions?: boolean;
}

export class Promises {
  /** For each read that a store has been let pass: how many values had been tried. */
  private readonly valuesTried = new Map<Node, number>();

  /** Many states differ only in what a look ahead never touches. These hold for as long as no assumption fails. */
  private readonly prospects = new Map<string, Prospect[]>();
  private failures = 0;

  constructor(private readonly machine: UntimedMachine) {}

  /** Whether the core could keep all its promises, if it ran alone. */
  canBeKept(core: number, view: View, buffer: StoreBuffer): boolean {
    const start = { node: this.machine.cores[core].node, view, buffer, privateStores: [] };
    return this.lookAhead(core, start, { arrive: (position) => !position.view.hasPromises, passesAssertions: true });
  }

  /** Whether the core could come to write the word before the read at which it is waiting. */
  couldWrite(core: number, view: View, buffer: StoreBuffer, address: number): boolean {
    return this.prospectOf(core, view, buffer).writes.some(({ store }) => store.address === address);
  }

  /** The writes that could pass that read, and are to a word that `isAwaited`, or may be needed for the sake of one. */
  candidates(core: number, view: View, buffer: StoreBuffer, isAwaited: (address: number) => boolean): Candidate[] {
    const { node } = this.machine.cores[core];
    const { writes, meetsStoreFence } = this.prospectOf(core, view, buffer);
    let found = writes.filter(({ store }) => meetsStoreFence || isAwaited(store.address));
    if (found.length === 0) return found;
    const values = valuesToTry(node);
    if ((this.valuesTried.get(node) ?? Infinity) < values.length) this.machine.assumptions.fail();
    for (const value of values) {
      if (value === this.machine.state.words[node.address >>> 2]) continue;
      const other = this.supposing(node.address, value, () => this.prospectOf(core, view, buffer));
      // Whether the store would follow a failed assertion is asked only if a run gets there.
      if (!other.throws) found = found.filter((write) => other.writes.some((each) => isSameWrite(each, write)));
    }
    if (found.length > 0) this.valuesTried.set(node, values.length);
    else this.valuesTried.delete(node);
    return found;
  }

  private supposing<Result>(address: number, value: number, look: () => Result): Result {
    const { state } = this.machine;
    const mark = state.mark();
    state.set(address >>> 2, value);
    const result = look();
    state.undo(mark);
    return result;
  }

  private prospectOf(core: number, view: View, buffer: StoreBuffer): Prospect {
    const { cores, state, assumptions, bounds, clock } = this.machine;
    const { program, node } = cores[core];
    if (assumptions.failures > this.failures) this.prospects.clear();
    this.failures = assumptions.failures;
    const name = `${program} ${node.id} ${view.name} ${buffer.name} ${this.machine.heap.id}`;
    const known = this.prospects.get(name) ?? [];
    const holds = ({ words }: Prospect): boolean =>
      [...words].every(([address, value]) => state.words[address >>> 2] === value);
    // What the clock could show is not among the words.
    const same = clock.isRunning ? undefined : known.find(holds);
    if (same?.isCut) bounds.reach(LOOK_AHEAD_BOUND, core);
    if (same) return same;
    const cuts = bounds.count;
    const prospect = this.findProspect(core, view, buffer);
    prospect.isCut = bounds.count > cuts;
    if (!clock.isRunning && known.length < MOST_PROSPECTS) this.prospects.set(name, [...known, prospect]);
    return prospect;
  }

  private findProspect(core: number, view: View, buffer: StoreBuffer): Prospect {
    const { reduction, cores, state } = this.machine;
    const { program, node: read } = cores[core];
    const promised = view.withWrite(NO_WORD, 0, 0);
    const start = { node: read, view: promised.withTime(WAITING_READ, promised.now), buffer, privateStores: [] };
    const found: Prospect = { writes: [], throws: false, meetsStoreFence: false, words: new Map() };
    this.lookAhead(core, start, {
      arrive({ node: { op, address } }) {
        found.throws ||= op === Op.Throw;
        found.meetsStoreFence ||= op === Op.StoreFence;
        if (isAccess(op)) found.words.set(address, state.words[address >>> 2]);
        return false;
      },
      write({ node: store, buffer: before }, value) {
        const { address } = store;
        const isHeld = [buffer, before].some((stores) => stores.holdsBack({ address, isRelease: false }));
        const mayPass = address !== read.address && !isRelease(store) && !isHeld;
        const isNew = !found.writes.some((each) => isSameWrite(each, { store, value }));
        if (mayPass && isNew && reduction.isVisible(program, store)) found.writes.push({ store, value });
      },
    });
    return found;
  }

  /** Tries each way in which the core could go on alone. True if the visitor ended that. */
  private lookAhead(core: number, start: Position, visitor: Visitor): boolean {
    const work = [start];
    const iterations = new Set<string>();
    const mostSteps = this.machine.options.audit.merges ? LOOK_AHEAD : SHORT_LOOK_AHEAD;
    for (let steps = 0; work.length > 0; steps++) {
      const position = work.pop() as Position;
      if (visitor.arrive?.(position)) return true;
      if (steps === mostSteps) {
        this.machine.bounds.reach(LOOK_AHEAD_BOUND, core);
        return false;
      }
      const { node, view, buffer } = position;
      if (node.op === Op.Loop) {
        const name = `${node.id} ${view.name} ${buffer.name}`;
        if (iterations.has(name)) continue;
        iterations.add(name);
      }
      work.push(...this.successors(core, position, visitor));
    }
    return false;
  }

  private successors(core: number, position: Position, visitor: Visitor): Position[] {
    const { cores, programs, state, reduction } = this.machine;
    const { node, view, buffer } = position;
    const { program } = cores[core];
    const automaton = programs.automata[program];
    const goOn = (from: Position | undefined, result: number, writes = false): Position[] => {
      const after = from && afterBarrier(node, from.view, from.buffer, writes);
      return from && after ? [{ ...from, node: automaton.follow(node, result), view: after }] : [];
    };
    if (node.op === Op.Store) return goOn(this.write(program, position, visitor, undefined), 0);
    if (isAccess(node.op)) {
      return possibleReads(node, view, buffer, state.words).flatMap((read) => {
        const after = node.op !== Op.Spin || spinEnds(node, read.value) ? afterRead(node, view, read) : undefined;
        if (!after) return [];
        const next = { ...position, view: after };
        if (!read.writes) return goOn(next, read.value);
        // If it comes after the promise, it may fail by then. It is then only a load, which orders less.
        const mayFail = node.op === Op.CompareExchange && read.time > view.deadline;
        const failed = mayFail ? goOn(next, read.value) : [];
        return [...failed, ...goOn(this.write(program, next, visitor, read.value), read.value, true)];
      });
    }
    // What follows a store fence can be promised only after the stores before it, so those must be candidates too.
    if (node.op === Op.StoreFence)
      for (const { address } of position.privateStores) reduction.makeVisible([program, address, true]);
    if (node.op === Op.Subroutine) return [{ ...position, node: automaton.enter(node) }];
    if (isChoice(node.op) || node.op === Op.Allocate)
      return cores[core].resultsOf(node).flatMap((result) => goOn(position, result));
    if (node.op === Op.Throw && node.payload instanceof FailedAssertion && visitor.passesAssertions)
      return [{ ...position, node: automaton.follow(node, 0) }];
    return ENDS_A_PATH.includes(node.op) ? [] : goOn(position, 0);
  }

  /** `read` is what an atomic has read. */
  private write(program: number, position: Position, visitor: Visitor, read: number | undefined): Position | undefined {
    const { node, buffer, privateStores } = position;
    const { address } = node;
    const view = afterWrite(node, position.view, (old) => valueAfter(node, old));
    if (!view || position.view.promiseOn(address) >= 0) return view && { ...position, view };
    const value = valueAfter(node, read ?? buffer.forward(address, this.machine.state.words[address >>> 2]));
    visitor.write?.(position, value);
    // Nothing drains here, so the latest store to each word is all that counts.
    const earlier = buffer.stores.findLastIndex((store) => store.address === address);
    const isReleased = isRelease(node) || buffer.stores[earlier]?.isRelease === true;
    const store = { address, value, mask: WHOLE_WORD, isRelease: isReleased, isAtomic: false };
    const isPrivate = !this.machine.reduction.isVisible(program, node);
    return {
      node,
      view,
      buffer: (earlier < 0 ? buffer : buffer.without(earlier)).with(store),
      privateStores: isPrivate ? [...privateStores, node] : privateStores,
    };
  }
}

/** Besides those that break a promise. */
const ENDS_A_PATH = [Op.Throw, Op.Fault, Op.End];
