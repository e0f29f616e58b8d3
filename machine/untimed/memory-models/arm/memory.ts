import type { Node } from '../../../automaton.ts';
import { FLAG_RAISED, isAtomic, isWrite, Op, Order, spinEnds, valueAfter } from '../../../instruction.ts';
import type { Field } from '../../../struct.ts';
import { INFEASIBLE } from '../../action.ts';
import type { Access } from '../../partial-order-reduction.ts';
import { isFence, SharedMemory } from '../../shared-memory.ts';
import type { StoreBuffer } from '../../store-buffer.ts';
import { EXACT_FACTOR, LOOKAHEAD, lookAhead, MOST_PROMISES } from './promises.ts';
import type { Version } from './view.ts';
import { Views } from './views.ts';

/** A way for a read to go: the version that it gets, and whether it then writes. */
interface Way {
  readonly version: Version;
  readonly writes: boolean;
}

const has = ({ order }: Node, bit: Order): boolean => (order & bit) !== 0;
const waitsForReleases = (node: Node): boolean => has(node, Order.Acquire) && !has(node, Order.PassesReleases);
const isRead = ({ op }: Node): boolean => op <= Op.Spin && op !== Op.Store;
const succeeds = ({ op, second, field }: Node, word: number): boolean =>
  isAtomic(op) && (op !== Op.CompareExchange || (word & (field as Field).mask) >>> 0 === second);

/**
 * Three mechanisms make up Arm's order. Store buffers let a store be late, as under pso. Views let a load be early, by
 * giving it a stale value. Promises let a store come before an earlier load or atomic.
 */
export class ArmMemory extends SharedMemory {
  private readonly views = new Views(this.uncore, (core) => this.storeBuffer(core));

  override get wasBounded(): boolean {
    return this.views.wasBounded;
  }

  override ways(core: number, node: Node): number {
    const usual = super.ways(core, node);
    return isRead(node) ? this.waysToRead(core, node).length : usual;
  }

  override ordered(core: number, node: Node, way: number): StoreBuffer {
    if (node.op === Op.AcquireFence) return this.storeBuffer(core).acquire();
    // A compare-and-exchange that fails is only a load.
    const fails =
      node.op === Op.CompareExchange &&
      !this.uncore.cores[core].rtm.isActive &&
      !this.waysToRead(core, node)[way].writes;
    return fails ? this.storeBuffer(core) : super.ordered(core, node, way);
  }

  override access(core: number, node: Node, access: Access, way: number): number {
    const { op, address } = node;
    if (op === Op.Store) return this.fulfils(core, node) ? 0 : super.access(core, node, access, way);
    const { version, writes } = this.waysToRead(core, node)[way];
    if (version.value === FLAG_RAISED) return super.access(core, node, access, way);
    const { views } = this;
    if (!access.visible && !views.isDryRun && views.hasStale(core, address)) this.reducer.promote(access);
    if (version.until < Infinity && !writes)
      this.uncore.record?.({ kind: 'stale', core, address, newest: this.peek(core, address) });
    views.read(core, node, version, writes);
    if (!writes) this.touch(core, address, false);
    else if (!this.fulfils(core, node))
      this.write(core, access, valueAfter(node, version.value), has(node, Order.Release));
    if (!access.visible) this.recordEarly(core, access, node);
    return version.value;
  }

  /** Beyond its stores: a spin may give up a stale value, or it could never miss one. And the core may make a promise. */
  override drains(core: number): number {
    return super.drains(core) + Number(this.mayCatchUp(core)) + this.promisable(core).length;
  }

  override drain(core: number, choice: number): void {
    const beyond = choice - super.drains(core);
    if (beyond < 0) return super.drain(core, choice);
    const { node } = this.uncore.cores[core];
    const index = beyond - Number(this.mayCatchUp(core));
    if (index < 0) return this.views.change(core, (view) => view.see({ address: node.address, until: Infinity }));
    const store = this.promisable(core)[index];
    const { address } = store;
    const old = this.state.words[address >>> 2];
    const value = valueAfter(store, old);
    this.uncore.record?.({ kind: 'promise', core, node, store, value });
    this.become(core, this.storeBuffer(core).afterVisibleStep());
    this.touch(core, address, true);
    this.views.promise(core, address, old, value);
    this.state.set(address >>> 2, value);
  }

  override commit(core: number, address: number, value: number): void {
    this.views.write(core, address, undefined, false);
    super.commit(core, address, value);
  }

  override moved(core: number, from: Node, wasInterrupted: boolean): void {
    const { views } = this;
    const { op } = from;
    // Taking an interrupt throws away whatever the core had loaded early, and a transaction reads only what is newest.
    if (wasInterrupted || isFence(op) || from.inTransaction) views.catchUp(core, true);
    else if (op === Op.AcquireFence) views.acquireFence(core);
    else if (op === Op.StoreFence) views.storeFence(core);
    // Nor does any store pass a release fence, an IPI or a change of mode.
    else if (this.isSpeculating(core) && [Op.ReleaseFence, Op.SendIpi, Op.Trap, Op.EnterUser].includes(op))
      throw INFEASIBLE;
    views.moved(core, from);
  }

  override isSpeculating(core: number): boolean {
    return this.views.of(core).promises.length > 0;
  }

  override isFeasible(): boolean {
    return this.uncore.cores.every(({ id }) => {
      let isKept = !this.isSpeculating(id);
      const visit = (): void => void (isKept ||= !this.isSpeculating(id));
      if (!isKept) this.views.dryRun(() => lookAhead(this.uncore, id, LOOKAHEAD * EXACT_FACTOR, undefined, visit));
      return isKept;
    });
  }

  override touch(core: number, address: number, write: boolean): void {
    if (!this.views.isDryRun) super.touch(core, address, write);
  }

  override findRaces(core: number, address: number, write: boolean): void {
    if (!this.views.isDryRun) super.findRaces(core, address, write);
  }

  protected override write(core: number, access: Access, value: number, isRelease: boolean): void {
    this.views.write(core, access.address, access, isRelease);
    super.write(core, access, value, isRelease);
  }

  protected override recordEarly(core: number, access: Access, node: Node): void {
    const isOrdered = has(node, Order.Acquire) && (!isWrite(node.op) || has(node, Order.Release));
    if (!this.views.isDryRun) this.become(core, this.storeBuffer(core).recordEarly(access, !isOrdered));
  }

  /** Newest first. */
  private waysToRead(core: number, node: Node): Way[] {
    const { op, address, second: flag } = node;
    const storeBuffer = this.storeBuffer(core);
    if (waitsForReleases(node) && storeBuffer.buffered.some(({ isRelease }) => isRelease)) return [];
    const versions = this.readable(core, node);
    // An atomic gets the version just before its own write.
    const last = this.views.of(core).promiseOn(address)?.time ?? Infinity;
    const ways: Way[] = [];
    for (const version of versions) {
      const writes = succeeds(node, version.value);
      if (writes && (version.until !== last || storeBuffer.holdsBack(address, has(node, Order.Release)))) continue;
      if (op !== Op.Spin || spinEnds(node, version.value)) ways.push({ version, writes });
      else if (version.until === Infinity && flag !== 0 && this.peek(core, flag) !== 0)
        ways.push({ version: { ...version, value: FLAG_RAISED }, writes });
    }
    return ways;
  }

  private readable(core: number, node: Node): Version[] {
    const { address } = node;
    const storeBuffer = this.storeBuffer(core);
    if (storeBuffer.covers(address)) return [{ address, value: this.peek(core, address), since: 0, until: Infinity }];
    const view = this.views.of(core);
    const time = view.timeOf([
      ...Views.dependenciesOf(node, 'beforeRead'),
      ...(waitsForReleases(node) ? ['release'] : []),
    ]);
    const versions = view.readable(address, this.state.words[address >>> 2], time);
    return versions.map((version) => ({
      ...version,
      value: storeBuffer.forward(address, version.value),
      since: Math.max(time, version.since),
    }));
  }

  private mayCatchUp(core: number): boolean {
    const { node } = this.uncore.cores[core];
    if (node.op !== Op.Spin || !this.views.hasStale(core, node.address) || this.views.of(core).promiseOn(node.address))
      return false;
    return (
      !spinEnds(node, this.peek(core, node.address)) &&
      this.waysToRead(core, node).some(({ version }) => version.until < Infinity)
    );
  }

  /** If the word has a promise, this write must be the one. */
  private fulfils(core: number, node: Node): boolean {
    const view = this.views.of(core);
    const promise = view.promiseOn(node.address);
    if (!promise) return false;
    const isAllowed =
      !has(node, Order.Release) && view.timeOf(Views.dependenciesOf(node, 'beforeWrite')) < promise.time;
    if (!isAllowed || valueAfter(node, promise.old) !== promise.value) throw INFEASIBLE;
    this.views.change(core, (changed) => changed.fulfil(promise));
    return true;
  }

  /** The stores and atomics that could pass the core's next instruction, if that is a read which others can affect. */
  private promisable(id: number): Node[] {
    const { uncore, views } = this;
    const core = uncore.cores[id];
    const first = core.node;
    if (!isRead(first) || uncore.options.maySpeculate === false || core.rtm.isActive || !core.accessOf(first).visible)
      return [];
    const [storeBuffer, factor] = [this.storeBuffer(id), first.dependencies ? EXACT_FACTOR : 1];
    const found = new Map<string, Node>();
    /** The path lists the words that the core has written on the way. No store passes one to its own word. */
    const visit = (node: Node, path: readonly number[] | undefined): number[] => {
      const { op, address } = node;
      const written = [...(path ?? [])];
      if (!isWrite(op) || views.of(id).promiseOn(address)) return written;
      const old = this.state.words[address >>> 2];
      const mayPass = path && !path.includes(address) && !has(node, Order.Release) && !storeBuffer.holdsBack(address);
      const writes = op === Op.Store || succeeds(node, old);
      if (mayPass && writes && core.accessOf(node).visible) found.set(`${address} ${valueAfter(node, old)}`, node);
      return writes ? [...written, address] : written;
    };
    const isWhole = views.dryRun(() => {
      // A stand-in for the promise, on no word, meets every barrier that the promise would.
      views.change(
        id,
        (view) => (view.promises = [...view.promises, { address: 0, old: 0, value: 0, time: view.now + 1 }]),
      );
      return lookAhead<number[] | undefined>(uncore, id, LOOKAHEAD * factor, undefined, visit);
    });
    const isFull = found.size > 0 && views.of(id).promises.length >= MOST_PROMISES * factor;
    views.wasBounded ||= isFull || !isWhole;
    return isFull ? [] : [...found.values()];
  }
}
