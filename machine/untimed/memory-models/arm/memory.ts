import type { Node } from '../../../automaton.ts';
import { FLAG_RAISED, isAtomic, isWrite, Op, Order, spinEnds, valueAfter } from '../../../instruction.ts';
import { mix } from '../../../random.ts';
import type { Field } from '../../../struct.ts';
import { INFEASIBLE } from '../../action.ts';
import type { Access } from '../../partial-order-reduction.ts';
import { isFence, SharedMemory } from '../../shared-memory.ts';
import { BUFFERED_STORES, type StoreBuffer } from '../../store-buffer.ts';
import { EXACT_FACTOR, LOOKAHEAD, lookAhead, MOST_PROMISES } from './promises.ts';
import type { Version } from './view.ts';
import { Views } from './views.ts';

/** A way for a read to go: the version that it gets, and whether it then writes. */
interface Way {
  readonly version: Version;
  readonly writes: boolean;
}

/** What has become of the read that a core's latest promise has passed. Unless it is affected, it could have come first. */
enum Passed {
  Nothing,
  /** The core waits, since going on would only repeat a run without the promise. */
  Unaffected,
  /** Another core has done something that the read is in conflict with. */
  Affected,
}

/** A search forgets versions that a replay keeps, so other choices are named by their values, and not counted. */
const CATCH_UP = BUFFERED_STORES;

/** What a look ahead has met so far. No store passes an access to its own word, or a load that it depends on. */
interface Path {
  readonly written: readonly number[];
  /** The labels of the load that is being passed, and of those that depend on it. */
  readonly late: readonly number[];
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
  private readonly firstPassed = this.state.reserve(this.uncore.image.cores.length);

  override get wasBounded(): boolean {
    return this.views.wasBounded;
  }

  override ways(core: number, node: Node): number {
    if (this.passed(core) === Passed.Unaffected) return 0;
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
    this.state.set(this.firstPassed + core, Passed.Nothing);
    if (version.value === FLAG_RAISED) return super.access(core, node, access, way);
    const { views } = this;
    if (!access.visible && !views.isDryRun && views.hasStale(core, address)) this.reducer.promote(access);
    if (version.until < Infinity && !writes)
      this.uncore.record?.({ kind: 'stale', core, address, newest: this.peek(core, address) });
    views.read(core, node, version, writes, access.visible);
    if (!writes) this.touch(core, address, false);
    else if (!this.fulfils(core, node))
      this.write(core, access, valueAfter(node, version.value), has(node, Order.Release));
    if (!access.visible) this.recordEarly(core, access, node);
    return version.value;
  }

  override stepDetail(core: number, node: Node, way: number): number {
    if (way === 0 || !isRead(node)) return way;
    const ways = this.waysToRead(core, node);
    const { value } = ways[way].version;
    return 1 + 16 * (mix(value) >>> 18) + ways.slice(way + 1).filter(({ version }) => version.value === value).length;
  }

  /** Beyond its stores: a spin may give up a stale value, or it could never miss one. And the core may make a promise. */
  override drains(core: number): number[] {
    return [
      ...super.drains(core),
      ...(this.mayCatchUp(core) ? [CATCH_UP] : []),
      ...this.promisable(core).map((store) => this.detailOf(store)),
    ];
  }

  override drain(core: number, detail: number): void {
    if (detail < CATCH_UP) return super.drain(core, detail);
    const { node } = this.uncore.cores[core];
    if (detail === CATCH_UP)
      return this.views.change(core, `catch up ${node.address}`, (view) =>
        view.see({ address: node.address, until: Infinity }),
      );
    const store = this.promisable(core).find((each) => this.detailOf(each) === detail) as Node;
    const { address } = store;
    const old = this.state.words[address >>> 2];
    const value = valueAfter(store, old);
    this.uncore.record?.({ kind: 'promise', core, node, store, value });
    this.become(core, this.storeBuffer(core).order('atomic').afterVisibleStep());
    this.touch(core, address, true);
    this.views.promise(core, address, old, value);
    this.state.set(this.firstPassed + core, Passed.Unaffected);
    this.state.set(address >>> 2, value);
  }

  override commit(core: number, address: number, value: number): void {
    this.views.write(core, address, undefined, false);
    super.commit(core, address, value);
  }

  override begin(): void {
    this.views.beginInstruction();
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
      if (!this.isSpeculating(id)) return true;
      let isKept = false;
      const visit = (): true | undefined => {
        isKept ||= !this.isSpeculating(id);
        return isKept ? undefined : true;
      };
      this.views.dryRun(() => lookAhead(this.uncore, id, LOOKAHEAD * EXACT_FACTOR, true, visit));
      return isKept;
    });
  }

  override touch(core: number, address: number, write: boolean): void {
    if (this.views.isDryRun) return;
    super.touch(core, address, write);
    for (const { id, node } of this.uncore.cores) {
      if (id === core || this.passed(id) !== Passed.Unaffected) continue;
      const isBuffered = this.storeBuffer(id).buffered.some(({ access }) => access.address === address);
      if (isBuffered || (node.address === address && (write || isAtomic(node.op))))
        this.state.set(this.firstPassed + id, Passed.Affected);
    }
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
    const { promises } = this.views.of(core);
    const earliest = this.passed(core) === Passed.Affected ? promises[promises.length - 1].time : 0;
    const ways: Way[] = [];
    for (const version of versions) {
      const writes = succeeds(node, version.value);
      if (!writes && version.since < earliest) continue;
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
    if (storeBuffer.buffered.length > 0 && storeBuffer.covers(address))
      return [{ address, value: this.peek(core, address), since: 0, until: Infinity }];
    const view = this.views.of(core);
    const newest = this.state.words[address >>> 2];
    const time = view.hasTimes
      ? view.timeOf([...Views.dependenciesOf(node, 'beforeRead'), waitsForReleases(node) ? 'release' : ''])
      : 0;
    return view.readable(address, time).map(({ value, since, until }) => ({
      address,
      value: storeBuffer.forward(address, until === Infinity ? newest : value),
      since: Math.max(time, since),
      until,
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
    this.views.change(core, `fulfil ${node.address}`, (changed) => changed.fulfil(promise));
    return true;
  }

  private detailOf(store: Node): number {
    return CATCH_UP + 1 + (mix(mix(store.address) + valueAfter(store, this.state.words[store.address >>> 2])) >>> 14);
  }

  private passed(core: number): Passed {
    return this.views.isDryRun ? Passed.Nothing : this.state.words[this.firstPassed + core];
  }

  private aboutToBeTouched(except: number): number[] {
    const addresses: number[] = [];
    for (const { id, node } of this.uncore.cores) {
      if (id === except) continue;
      if (isRead(node)) addresses.push(node.address);
      for (const { access } of this.storeBuffer(id).drainable) addresses.push(access.address);
    }
    return addresses;
  }

  /** The stores and atomics that could pass the core's next instruction, if that is a read which others can affect. */
  private promisable(id: number): Node[] {
    const { uncore, views } = this;
    const core = uncore.cores[id];
    const first = core.node;
    if (!isRead(first) || uncore.options.maySpeculate === false || core.rtm.isActive || !core.accessOf(first).visible)
      return [];
    if (has(first, Order.Acquire) && !isAtomic(first.op)) return [];
    const [storeBuffer, factor] = [this.storeBuffer(id), first.dependencies ? EXACT_FACTOR : 1];
    // A promise can wait until another core is about to touch its word, unless it is needed for another promise's sake.
    const awaited = first.dependencies ? undefined : this.aboutToBeTouched(id);
    if (awaited?.length === 0) return [];
    const found = new Map<string, Node>();
    const visit = (node: Node, { written, late }: Path): Path | undefined => {
      const { op, address, dependencies } = node;
      if (op > Op.Spin) return { written, late };
      const old = this.state.words[address >>> 2];
      const writes = op === Op.Store || succeeds(node, old);
      if (written.length === 0)
        return { written: [address], late: writes || !dependencies ? [] : [dependencies.label] };
      const dependsOnLate = (part: 'beforeRead' | 'beforeWrite'): boolean =>
        late.some((label) => dependencies?.[part].includes(label));
      const isPromised = views.of(id).promiseOn(address) !== undefined;
      const isLate = dependsOnLate('beforeRead');
      const mayPass =
        !isLate &&
        !dependsOnLate('beforeWrite') &&
        !written.includes(address) &&
        !has(node, Order.Release) &&
        !storeBuffer.holdsBack(address);
      if (writes && !isPromised && mayPass && awaited?.includes(address) !== false && core.accessOf(node).visible)
        found.set(`${address} ${valueAfter(node, old)}`, node);
      return {
        written: writes && !isPromised ? [...written, address] : written,
        late: isLate ? [...late, dependencies?.label as number] : late,
      };
    };
    const isWhole = views.dryRun(() => {
      // A stand-in for the promise, on no word, meets every barrier that the promise would.
      views.change(
        id,
        'try',
        (view) => (view.promises = [...view.promises, { address: 0, old: 0, value: 0, time: view.now + 1 }]),
      );
      return lookAhead(uncore, id, LOOKAHEAD * factor, { written: [], late: [] }, visit);
    });
    const isFull = found.size > 0 && views.of(id).promises.length >= MOST_PROMISES * factor;
    views.wasBounded ||= isFull || !isWhole;
    return isFull ? [] : [...found.values()];
  }
}
