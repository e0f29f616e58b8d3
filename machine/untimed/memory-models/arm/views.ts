import type { Node } from '../../../automaton.ts';
import { Order } from '../../../instruction.ts';
import type { Field } from '../../../struct.ts';
import { INFEASIBLE } from '../../action.ts';
import type { Access } from '../../partial-order-reduction.ts';
import type { StoreBuffer } from '../../store-buffer.ts';
import type { Uncore } from '../../uncore.ts';
import { Liveness } from './liveness.ts';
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
  private readonly liveness: Liveness;
  private readonly first: number;
  private readonly firstReads: number;
  /** Whether the instruction that is running has brought its core's view up to date. */
  private hasCaughtUp = false;

  constructor(
    private readonly uncore: Uncore,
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

  change(core: number, change: (view: View) => unknown): void {
    const before = this.of(core);
    const changed = before.copy();
    change(changed);
    if (
      changed.times === before.times &&
      changed.promises === before.promises &&
      changed.versions.length + before.versions.length === 0
    )
      return;
    const view = changed.normalised();
    const { name } = view;
    if (!this.ids.has(name)) this.ids.set(name, this.all.push(view) - 1);
    this.uncore.state.set(this.first + core, this.ids.get(name) as number);
  }

  read(core: number, node: Node, version: Version, writes: boolean): void {
    const { address, order, dependencies, field } = node;
    const [acquires, releases] = [(order & Order.Acquire) !== 0, writes && (order & Order.Release) !== 0];
    const before = this.readsOf(core);
    const isDelayed = dependencies !== undefined || releases || (writes && before === Reads.Fenced);
    if (acquires && releases) return this.catchUp(core, true);
    if (acquires && !isDelayed && (before === Reads.None || before === address)) return this.catchUp(core, false);
    const isAlone = before === Reads.None || before === address;
    this.setReads(
      core,
      isDelayed ? Reads.Delayed : isAlone ? address : before > Reads.Delayed ? Reads.Several : before,
    );
    if (version.since === 0 && version.until === Infinity && !this.hasStale(core, address)) return;
    this.change(core, (view) => {
      if (!this.storeBuffer(core).covers(address)) view.see(version);
      if (!(order & Order.NoResult)) view.noteTime('read', version.since);
      if (dependencies || field?.isPointer)
        view.noteTime(dependencies?.label ?? `pointer ${version.value}`, version.since);
      if (acquires) view.advanceTo(version.since);
    });
  }

  /** Before a core's write reaches memory. */
  write(core: number, address: number, access: Access | undefined, isRelease: boolean): void {
    this.tellOthers(core, address, access);
    this.change(core, (view) => {
      view.noteTime('write', view.promises.length > 0 ? view.now : 0);
      if (isRelease) view.noteTime('release', view.now);
      view.versions = view.versions.filter((version) => version.address !== address);
    });
  }

  promise(core: number, address: number, old: number, value: number): void {
    this.tellOthers(core, address, undefined);
    this.change(core, (view) => {
      // First, so that the version before it stays a version of its own.
      view.promises = [...view.promises, { address, old, value, time: view.now }];
      view.overwrite(address, old);
      view.promises = view.promises.with(-1, { address, old, value, time: view.now });
    });
  }

  acquireFence(core: number): void {
    if (this.readsOf(core) !== Reads.Delayed) this.catchUp(core, false);
    else this.change(core, (view) => view.advanceTo(view.timeOf(['read'])));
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
    const { hasCaughtUp, liveness } = this;
    this.hasCaughtUp = false;
    if (!this.forgets) return;
    const { node } = this.uncore.cores[core];
    if (!hasCaughtUp) liveness.connect(from, node);
    if (this.isDryRun) return;
    // A write that ran early could as well have come after this, and so have left a stale value.
    for (const { id } of hasCaughtUp ? this.uncore.cores : [])
      for (const access of id === core ? [] : this.storeBuffer(id).earlyWrites)
        this.needs(core, access.address, access);
    const isNeeded = ({ address }: Version): boolean => this.needs(core, address, undefined);
    if (!this.of(core).versions.every(isNeeded))
      this.change(core, (view) => (view.versions = view.versions.filter(isNeeded)));
  }

  dryRun<Result>(run: () => Result): Result {
    [this.isDryRun, this.hasCaughtUp] = [true, false];
    try {
      return this.uncore.dryRun(run);
    } finally {
      [this.isDryRun, this.hasCaughtUp] = [false, false];
    }
  }

  /** Only a search that can start again may forget. */
  private get forgets(): boolean {
    return this.uncore.options.reducer.isLearning;
  }

  /** Whether a core needs a word's old values. If so, the moment of the write matters to it. */
  private needs(core: number, address: number, write: Access | undefined): boolean {
    if (!this.forgets || this.of(core).promiseOn(address)) return true;
    const isNeeded = this.liveness.needs(this.uncore.cores[core].node, address);
    if (isNeeded && write) this.uncore.options.reducer.promote(write);
    return isNeeded;
  }

  private tellOthers(writer: number, address: number, access: Access | undefined): void {
    const old = this.uncore.state.words[address >>> 2];
    for (const { id, rtm } of this.isDryRun ? [] : this.uncore.cores) {
      if (id !== writer && !rtm.isActive && this.needs(id, address, access))
        this.change(id, (view) => view.overwrite(address, old) || (this.wasBounded = true));
    }
  }

  private readsOf(core: number): number {
    return this.uncore.state.words[this.firstReads + core];
  }

  private setReads(core: number, reads: number): void {
    this.uncore.state.set(this.firstReads + core, reads);
  }
}
