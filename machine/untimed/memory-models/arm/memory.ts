// Armv8 is multi-copy atomic: a store reaches all other cores at one moment (Pulte et al., 2018). So there is one memory,
// and a run is an order in which the accesses take effect on it. We still go through each program in its own order, and
// three mechanisms let an access take effect at another time:
//
// - a write can be late, by waiting in the store buffer (reservations.ts has what that means for an atomic);
// - a read can be early, by getting a stale value from the core's view (view.ts);
// - a write can be early, as a promise (promises.ts).
//
// One observation keeps this small. In any run, each read can be moved to the earliest moment at which it gets the same
// write. So we hold each core's program counter at its first read that has not taken effect, and whatever later accesses
// have overtaken that read become stale reads and promises. Only a core that waits at a read needs either, and an
// instruction that must follow all its earlier reads can forget them.
import { Node } from '../../../automaton/node.ts';
import { FLAG_RAISED, Order, spinEnds, valueAfter, writesAfterReading } from '../../../instruction.ts';
import { isAccess, isAtomic, isRead, Op } from '../../../operations.ts';
import { INFEASIBLE, MUST_WAIT } from '../../action.ts';
import { Interned } from '../../interned.ts';
import type { PromisedWrite } from '../../machine.ts';
import { BufferedMemory, FIRST_OTHER_DETAIL, isRelease } from '../buffered-memory.ts';
import { Precedes } from '../memory-model.ts';
import { Liveness, Need } from './liveness.ts';
import { type Candidate, Promises } from './promises.ts';
import { canAllDrain, reserves } from './reservations.ts';
import {
  afterBarrier,
  afterRead,
  afterWrite,
  AWAITED_WRITE,
  canBeOvertaken,
  catchesUp,
  isFullBarrier,
  possibleReads,
  type Read,
  RELEASE,
  WAITING_READ,
  waitedNeedlessly,
  WRITE,
} from './rules.ts';
import { View } from './view.ts';

/** A loop that keeps changing a word would otherwise have endless states. */
const LONGEST_VIEW = 64;
const MOST_PROMISES = 16;

/** The choice of a spin that reads the newest value, and goes on spinning. Any other choice is the age of a value. */
export const REFUSES_NEWEST = 1 << 18;

/** The detail of a promise is this, plus its place in the list of the run's promises. */
const FIRST_PROMISE = FIRST_OTHER_DETAIL;

export class ArmMemory extends BufferedMemory {
  private readonly views = new Interned(this.state, this.machine.image.cores.length, View.UP_TO_DATE);
  private readonly promises = new Promises(this.machine);
  /** Only a search that can start again may count on it. */
  private readonly liveness = this.machine.options.isSearch ? new Liveness(this.machine.assumptions) : undefined;

  override choices(core: number, node: Node): readonly number[] {
    if (!isRead(node.op) || this.isPlainLoad(core, node)) return super.choices(core, node);
    if (isAtomic(node.op) && this.isFull(core)) return MUST_WAIT;
    const view = this.views.of(core);
    if (this.liveness && view.hasPromises && waitedNeedlessly(view)) return MUST_WAIT;
    const reads = this.possibleReads(core, node);
    if (node.op !== Op.Spin) return reads.map(({ age }) => age);
    const ages = reads.filter(({ value }) => spinEnds(node, value)).map(({ age }) => age);
    const seesNewest = reads[0]?.age === 0;
    // Even a newest value that does not end the spin is a choice: it rules out the stale ones that would have.
    const mayRefuse = seesNewest && ages[0] !== 0 && (ages.length > 0 || this.isFlagRaised(core, node));
    return mayRefuse ? [...ages, REFUSES_NEWEST] : ages;
  }

  override perform(core: number, node: Node, choice: number, isPrivate: boolean): number | undefined {
    const { op, address } = node;
    const age = choice === REFUSES_NEWEST ? 0 : choice;
    if (this.isPlainLoad(core, node)) return super.perform(core, node, age, isPrivate);
    if (op === Op.Store) this.comeToWrite(core, node, node.operand >>> 0, isPrivate);
    if (!isAccess(op)) super.perform(core, node, age, isPrivate);
    if (!isRead(node.op)) return 0;
    const read = this.possibleReads(core, node).find((each) => each.age === age) as Read;
    if (age > 0 && !read.writes)
      this.machine.record?.({ kind: 'stale', core, address, newest: this.newest(core, address) });
    // An atomic takes its line as it reads, so transactions that have read the line abort now, though its write may wait.
    this.machine.touch(core, address, read.writes);
    if (op === Op.Spin && !spinEnds(node, read.value)) {
      this.setView(core, this.views.of(core).havingSeen(address, read));
      return this.isFlagRaised(core, node) ? FLAG_RAISED : undefined;
    }
    const view = this.views.of(core);
    const forgets = this.machine.options.forgets && waitedNeedlessly(view);
    this.setView(core, forgets ? View.UP_TO_DATE : afterRead(node, view, read));
    if (!read.writes) return read.value;
    const value = valueAfter(node, read.value);
    // Nobody can tell when a write takes effect that changes nothing, so it may as well do so at once.
    const isSilent = value === read.value && !this.storeBuffer(core).holdsBack({ address, isRelease: isRelease(node) });
    if (isSilent) this.machine.reduction.wrote(core, node);
    this.comeToWrite(core, node, value, isPrivate || isSilent || isFullBarrier(node));
    return read.value;
  }

  override backgroundActions(core: number): readonly number[] {
    const candidates = this.candidates(core);
    if (candidates.length === 0) return super.backgroundActions(core);
    return [...super.backgroundActions(core), ...candidates.map((candidate) => this.detailOf(candidate))];
  }

  override takeBackgroundAction(core: number, detail: number): void {
    if (detail < FIRST_PROMISE) return super.takeBackgroundAction(core, detail);
    const { record, options, cores, reduction, hooks } = this.machine;
    for (const monitor of hooks.beforeEffect) monitor.beforeEffect(core, undefined);
    const [address, value] = options.promises?.[detail - FIRST_PROMISE] as PromisedWrite;
    const candidate = record && this.candidates(core).find((each) => this.detailOf(each) === detail);
    if (candidate) record({ kind: 'promise', core, node: cores[core].node, ...candidate });
    const view = this.views.of(core).withWrite(address, this.state.words[address >>> 2], value);
    this.setView(core, view.withTime(WAITING_READ, view.now).withTime(AWAITED_WRITE, 0));
    reduction.retire(core, Precedes.Writes);
    this.publish(core, address, value);
  }

  override isReserved(core: number, address: number): boolean {
    for (const { id } of this.machine.cores) if (id !== core && reserves(this.storeBuffer(id), address)) return true;
    return false;
  }

  override moved(core: number, from: Node, result: number | undefined): void {
    const view = this.views.of(core);
    if (result === undefined) return this.setView(core, view.hasPromises ? undefined : View.UP_TO_DATE);
    const writes = writesAfterReading(from, result);
    this.setView(core, afterBarrier(from, view, this.storeBuffer(core), writes));
    const { liveness } = this;
    if (!liveness || catchesUp(from, writes)) return;
    const { node } = this.machine.cores[core];
    liveness.connect(from, result, node);
    if (view.now === 0 || !this.machine.options.forgets) return;
    const isDead = ({ address, promised }: View['writes'][number]): boolean =>
      promised === undefined && liveness.needOf(node, address) === Need.None;
    this.setView(core, this.views.of(core).without(isDead));
  }

  override mayReadEarly(core: number, address: number): boolean {
    return this.needOf(core, address) === Need.ReadEarly;
  }

  override isSpeculating(core: number): boolean {
    // A core that has thrown goes no further, so it is enough that it could have kept its promises.
    return this.views.of(core).hasPromises && this.machine.cores[core].node.op !== Op.Throw;
  }

  override isFeasible(): boolean {
    const { cores } = this.machine;
    const canKeep = ({ id }: { id: number }): boolean =>
      !this.views.of(id).hasPromises || this.promises.canBeKept(id, this.views.of(id), this.storeBuffer(id));
    return canAllDrain(cores.map(({ id }) => this.storeBuffer(id))) && cores.every(canKeep);
  }

  protected override write(core: number, address: number, value: number, isReleased: boolean): void {
    let view = this.views.of(core);
    if (isReleased) view = view.withTime(RELEASE, view.now);
    if (view.hasPromises) view = view.withTime(WRITE, view.now);
    this.setView(core, view.havingWritten(address));
    this.publish(core, address, value);
  }

  /** A write reaches memory. The other cores' views remember what it has replaced. */
  private publish(writer: number, address: number, value: number): void {
    const old = this.state.words[address >>> 2];
    for (const { id } of this.machine.cores) if (id !== writer) this.remember(id, address, old);
    super.write(writer, address, value, false);
  }

  private remember(core: number, address: number, old: number): void {
    const { node } = this.machine.cores[core];
    let view = this.views.of(core);
    // Nothing can overtake this instruction, so the core's later loads come after the write, and need no older values.
    if (!canBeOvertaken(node) && !view.hasPromises) return this.setView(core, View.UP_TO_DATE);
    const need = this.machine.options.forgets ? this.needOf(core, address) : Need.ReadEarly;
    if (need === Need.ReadEarly || (need === Need.Read && view.now > 0)) view = view.withWrite(address, old);
    if (canBeOvertaken(node)) view = view.withTime(WAITING_READ, view.now);
    if (canBeOvertaken(node) && address === node.address) view = view.withTime(AWAITED_WRITE, view.now);
    if (this.machine.options.isSearch && view.now > LONGEST_VIEW) {
      this.machine.bounds.reach(`the bound of ${LONGEST_VIEW} writes that a load may pass`, core);
      view = view.from(Math.min(1, view.deadline));
    }
    this.setView(core, view);
  }

  /** Most accesses are such a load, which goes as it does under `pso`. */
  private isPlainLoad(core: number, { op, order }: Node): boolean {
    return op === Op.Load && order === Order.Relaxed && this.views.idOf(core) === 0;
  }

  private needOf(core: number, address: number): Need {
    return this.liveness?.needOf(this.machine.cores[core].node, address) ?? Need.ReadEarly;
  }

  private possibleReads(core: number, node: Node): Read[] {
    const { address } = node;
    const view = this.views.of(core);
    const buffer = this.storeBuffer(core);
    const reads = possibleReads(node, view, buffer, this.state.words);
    if (!isAtomic(node.op) || view.promiseOn(address) >= 0) return reads;
    const mustWait = this.machine.options.promises
      ? !buffer.oldestTo(address) && this.isReserved(core, address)
      : // A run that cannot go back must not make a reservation that may turn out impossible to keep.
        buffer.holdsBack({ address, isRelease: isRelease(node) }) || this.isReserved(core, address);
    return mustWait ? reads.filter(({ writes }) => !writes) : reads;
  }

  /** The program has come to a write, which it may have made already. */
  private comeToWrite(core: number, node: Node, value: number, isPrivate: boolean): void {
    const view = this.views.of(core);
    this.setView(
      core,
      afterWrite(node, view, (old) => valueAfter(node, old)),
    );
    if (view.promiseOn(node.address) >= 0) return;
    this.issueWrite(core, node, value, isPrivate && !this.isReserved(core, node.address));
  }

  private candidates(core: number): Candidate[] {
    if (!this.mayPromise(core)) return [];
    const view = this.views.of(core);
    const candidates = this.promises
      .candidates(core, view, this.storeBuffer(core), (address) => this.isAwaited(core, address))
      .filter(({ store }) => !this.isReserved(core, store.address));
    if (candidates.length === 0) return candidates;
    const made = view.writes.filter(({ promised }) => promised !== undefined).length;
    if (made < MOST_PROMISES) return candidates;
    this.machine.bounds.reach(`the bound of ${MOST_PROMISES} stores that may pass a load`, core);
    return [];
  }

  private mayPromise(core: number): boolean {
    const { options, cores, reduction } = this.machine;
    const { program, node } = cores[core];
    const isPassable = options.promises !== undefined && canBeOvertaken(node) && node.op !== Op.Spin;
    return isPassable && reduction.isVisible(program, node);
  }

  /** Whether another core could tell at this moment if the word were written. Until then, a promise may as well wait. */
  private isAwaited(writer: number, address: number): boolean {
    if (!this.liveness) return true;
    return this.machine.cores.some(({ id, node }) => {
      if (id === writer) return false;
      const buffer = this.storeBuffer(id);
      const isNext = isAccess(node.op) ? node.address === address : node.op === Op.Begin;
      if (isNext || node.inTransaction || buffer.oldestTo(address) || this.mayReadEarly(id, address)) return true;
      if (node.op === Op.Spin && node.second === address) return true;
      return this.mayPromise(id) && this.promises.couldWrite(id, this.views.of(id), buffer, address);
    });
  }

  /** A promise is known by its word and its value, which are too long for an action. So the run has a list of them. */
  private detailOf({ store, value }: Candidate): number {
    const list = this.machine.options.promises ?? [];
    const place = list.findIndex(([address, promised]) => address === store.address && promised === value);
    return FIRST_PROMISE + (place < 0 ? list.push([store.address, value]) - 1 : place);
  }

  private setView(core: number, view: View | undefined): void {
    if (!view) throw INFEASIBLE;
    this.views.set(core, view);
  }
}
