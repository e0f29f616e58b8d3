import type { Node } from '../../../automaton.ts';
import { Order } from '../../../instruction.ts';
import type { Field } from '../../../struct.ts';
import { INFEASIBLE } from '../../action.ts';
import type { Access } from '../../partial-order-reduction.ts';
import type { UncoreWithMemory } from '../../shared-memory.ts';
import type { StoreBuffer } from '../../store-buffer.ts';
import { Liveness, Use } from './liveness.ts';
import { type Version, View } from './view.ts';

/**
 * What a core has read since its view was last up to date: one of these, or else the address of the only word. An acquire
 * needs only to come after what it orders, but bringing the view right up to date makes far fewer states. That loses no
 * run if the core could as well have got to the acquire at that earlier time, which is what this tells.
 */
enum Reads {
  None,
  Several,
  /** The same, after a store fence. */
  Fenced,
  /** One of them was an atomic whose write may have had to wait, and whose read did not. */
  Delayed,
}

/** The cores' views, as part of the machine's state, and what each instruction does to them. */
export class Views {
  isDryRun = false;
  wasBounded = false;
  private readonly all = [new View()];
  private readonly ids = new Map([[this.all[0].name, 0]]);
  private readonly changes: Map<string, number>[] = [];
  private readonly liveness: Liveness;
  private readonly first: number;
  private readonly firstReads: number;
  /** What the instruction that is running has done, for `Liveness`. */
  private hasCaughtUp = false;
  private canBePassed = false;
  private pointer = -1;

  constructor(
    private readonly uncore: UncoreWithMemory,
    private readonly storeBuffer: (core: number) => StoreBuffer,
  ) {
    const { state, image, options } = uncore;
    this.first = state.reserve(image.cores.length);
    this.firstReads = state.reserve(image.cores.length);
    this.liveness = new Liveness(() => options.reducer.promotions++);
  }

  /** In TypeScript, an access is taken to depend on any load that gave a pointer to its struct. */
  static dependenciesOf(
    { dependencies, address, field }: Node,
    part: 'beforeRead' | 'beforeWrite',
  ): readonly (string | number)[] {
    return dependencies?.[part] ?? [`pointer ${address - (field as Field).offset}`];
  }

  of(core: number): View {
    return this.all[this.uncore.state.words[this.first + core]];
  }

  hasStale(core: number, address: number): boolean {
    return this.of(core).versions.some((version) => version.address === address && version.until < Infinity);
  }

  /** Views are immutable and numbered, like store buffers. `key` must say all that the change depends on. */
  change(core: number, key: string, change: (view: View) => unknown): void {
    const { state } = this.uncore;
    const known = (this.changes[state.words[this.first + core]] ??= new Map<string, number>());
    let id = known.get(key);
    if (id === undefined) {
      const changed = this.of(core).copy();
      change(changed);
      const view = changed.normalised();
      const { name } = view;
      if (!this.ids.has(name)) this.ids.set(name, this.all.push(view) - 1);
      known.set(key, (id = this.ids.get(name) as number));
    }
    state.set(this.first + core, id);
  }

  /** A read that is not `isVisible` is in conflict with nothing, so it could have come at any time. */
  read(core: number, node: Node, version: Version, writes: boolean, isVisible: boolean): void {
    const { address, order, dependencies, field } = node;
    const [acquires, releases] = [(order & Order.Acquire) !== 0, writes && (order & Order.Release) !== 0];
    const before = this.readsOf(core);
    const isDelayed = dependencies !== undefined || releases || (writes && before === Reads.Fenced);
    if (acquires && releases) return this.catchUp(core, true);
    if (acquires && !isDelayed && (before === Reads.None || before === address)) return this.catchUp(core, false);
    const mayWait = releases || (writes && (before === Reads.Fenced || dependencies !== undefined));
    this.canBePassed = isVisible && (mayWait || !acquires);
    this.pointer = field?.isPointer && !mayWait ? version.value : -1;
    const isAlone = before === Reads.None || before === address;
    if (isVisible)
      this.setReads(
        core,
        isDelayed ? Reads.Delayed : isAlone ? address : before > Reads.Delayed ? Reads.Several : before,
      );
    if (version.since === 0 && version.until === Infinity && !this.hasStale(core, address)) return;
    const isForwarded = this.storeBuffer(core).covers(address);
    const label = dependencies?.label ?? (field?.isPointer ? `pointer ${version.value}` : undefined);
    this.change(core, `read ${address} ${version.since} ${version.until} ${order} ${label} ${isForwarded}`, (view) => {
      if (!isForwarded) view.see(version);
      if (!(order & Order.NoResult)) view.noteTime('read', version.since);
      if (label !== undefined) view.noteTime(label, version.since);
      if (acquires) view.advanceTo(version.since);
    });
  }

  /** Before a core's write reaches memory. */
  write(core: number, address: number, access: Access | undefined, isRelease: boolean): void {
    this.tellOthers(core, address, access);
    if (this.of(core) === this.all[0]) return;
    this.change(core, `write ${address} ${isRelease}`, (view) => {
      view.noteTime('write', view.promises.length > 0 ? view.now : 0);
      if (isRelease) view.noteTime('release', view.now);
      view.versions = view.versions.filter((version) => version.address !== address);
    });
  }

  promise(core: number, address: number, old: number, value: number): void {
    this.tellOthers(core, address, undefined);
    this.change(core, `promise ${address} ${old} ${value}`, (view) => {
      // First, so that the version before it stays a version of its own.
      view.promises = [...view.promises, { address, old, value, time: view.now }];
      view.overwrite(address, old);
      view.promises = view.promises.with(-1, { address, old, value, time: view.now });
    });
  }

  acquireFence(core: number): void {
    if (this.readsOf(core) !== Reads.Delayed) this.catchUp(core, false);
    else this.change(core, 'acquire', (view) => view.advanceTo(view.timeOf(['read'])));
  }

  storeFence(core: number): void {
    const view = this.of(core);
    const latest = this.storeBuffer(core).buffered.length > 0 ? Infinity : view.timeOf(['write']);
    if (view.promises.some(({ time }) => time <= latest)) throw INFEASIBLE;
    if (this.readsOf(core) !== Reads.Delayed) this.setReads(core, Reads.Fenced);
  }

  /** Brings a view up to date. `isFull` if the core's earlier stores have all taken effect too. */
  catchUp(core: number, isFull: boolean): void {
    if (this.of(core).promises.length > 0) throw INFEASIBLE;
    this.uncore.state.set(this.first + core, 0);
    if (isFull || this.readsOf(core) !== Reads.Fenced) this.setReads(core, Reads.None);
    this.hasCaughtUp = true;
  }

  moved(core: number, from: Node): void {
    const { hasCaughtUp, canBePassed, pointer, liveness } = this;
    if (!this.forgets) return;
    const { node } = this.uncore.cores[core];
    if (!hasCaughtUp) liveness.connect(from, node, canBePassed, pointer);
    if (this.isDryRun) return;
    // A write that ran early could as well have come after this, and so have left a stale value.
    for (const { id } of hasCaughtUp ? this.uncore.cores : [])
      for (const access of id === core ? [] : this.storeBuffer(id).earlyWrites)
        this.useOf(core, access.address, access);
    for (const { address } of this.of(core).versions) {
      if (this.useOf(core, address, undefined) === Use.None)
        this.change(
          core,
          `forget ${address}`,
          (view) => (view.versions = view.versions.filter((version) => version.address !== address)),
        );
    }
  }

  /** Forgets what the last instruction did. */
  beginInstruction(): void {
    [this.hasCaughtUp, this.canBePassed, this.pointer] = [false, false, -1];
  }

  dryRun<Result>(run: () => Result): Result {
    this.isDryRun = true;
    try {
      return this.uncore.dryRun(run);
    } finally {
      this.isDryRun = false;
    }
  }

  /** Only a search that can start again may forget. */
  private get forgets(): boolean {
    return this.uncore.options.reducer.isLearning;
  }

  /** If the core may get a stale value of the word, the moment of the write matters to it. */
  private useOf(core: number, address: number, write: Access | undefined): Use {
    const view = this.of(core);
    if (!this.forgets || view.promiseOn(address)) return Use.ReadEarly;
    const use = this.liveness.useOf(this.uncore.cores[core].node, address);
    if (use === Use.ReadEarly && write) this.uncore.options.reducer.promote(write);
    // A promise stays feasible for as long as the core can still read what it could when it made it.
    return use === Use.Read && view.promises.length > 0 ? Use.ReadEarly : use;
  }

  private tellOthers(writer: number, address: number, access: Access | undefined): void {
    const old = this.uncore.state.words[address >>> 2];
    for (const { id, rtm } of this.isDryRun ? [] : this.uncore.cores) {
      const use = id === writer || rtm.isActive ? Use.None : this.useOf(id, address, access);
      if (use === Use.ReadEarly)
        this.change(
          id,
          `overwrite ${address} ${old}`,
          (view) => view.overwrite(address, old) || (this.wasBounded = true),
        );
      else if (use !== Use.None && this.of(id) !== this.all[0])
        this.change(id, `replace ${address}`, (view) => view.replace(address));
    }
  }

  private readsOf(core: number): number {
    return this.uncore.state.words[this.firstReads + core];
  }

  private setReads(core: number, reads: number): void {
    this.uncore.state.set(this.firstReads + core, reads);
  }
}
