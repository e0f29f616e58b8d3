// Memory with a store buffer for each core, after x86-TSO (Sewell et al., 2010). A store waits in its core's buffer, and
// reaches all other cores at one later moment, when it drains. A load gets the core's own latest buffered store to the
// word, or else what memory holds. An atomic waits for the stores that it may not pass, and then reads and writes memory
// in one step. That is the whole of `sc`, `tso` and `pso`.
import { Node } from '../../automaton/node.ts';
import { FLAG_RAISED, Order, spinEnds, valueAfter } from '../../instruction.ts';
import { isAccess, isAtomic, isFence, isWrite, Op } from '../../operations.ts';
import { type Field, merge } from '../../struct.ts';
import { type Action, detailOf, Move, moveOf, MUST_WAIT, ONE_WAY } from '../action.ts';
import { Interned } from '../interned.ts';
import type { UntimedMachine } from '../machine.ts';
import type { State } from '../state.ts';
import { BUFFERED_STORES, nameOfStore, type Store, StoreBuffer } from '../store-buffer.ts';
import type { SharedMemory } from './memory-model.ts';

/** Added to the detail of a drain that leaves a store which `repeats` in the buffer. */
const AND_STAYS = BUFFERED_STORES;
/** A model that can do more for a core than drain its stores numbers those things from here. */
export const FIRST_OTHER_DETAIL = 2 * AND_STAYS;

/** True for a drain that counts on a store that the core may not make, or may not have made. */
export const isGuess = (action: Action): boolean => moveOf(action) === Move.Drain && detailOf(action) >= AND_STAYS;
export const drainsAgain = (action: Action): boolean => isGuess(action) && detailOf(action) < FIRST_OTHER_DETAIL;

const BARRIER = -1;

export const isRelease = ({ order }: Node): boolean => (order & Order.Release) !== 0;

export class BufferedMemory implements SharedMemory {
  protected readonly state: State;
  protected readonly buffers: Interned<StoreBuffer>;

  constructor(protected readonly machine: UntimedMachine) {
    this.state = machine.state;
    const empty = new StoreBuffer(machine.model.reordersStores, machine.options.keepsEqualStores ?? false);
    this.buffers = new Interned(this.state, machine.image.cores.length, empty);
  }

  storeBuffer(core: number): StoreBuffer {
    return this.buffers.of(core);
  }

  choices(core: number, node: Node): readonly number[] {
    return this.mustWait(core, node) ? MUST_WAIT : ONE_WAY;
  }

  perform(core: number, node: Node, _choice: number, isPrivate: boolean): number | undefined {
    const { op, address } = node;
    if (op === Op.ReleaseFence || op === Op.StoreFence)
      this.buffers.update(core, BARRIER, (buffer) => buffer.withBarrier());
    if (!isAccess(op)) return 0;
    if (op === Op.Store) {
      this.issueWrite(core, node, node.operand >>> 0, isPrivate);
      return 0;
    }
    const old = this.newest(core, address);
    if (isWrite(op)) this.write(core, address, valueAfter(node, old), isRelease(node));
    else this.machine.touch(core, address, false);
    return op === Op.Spin && !spinEnds(node, old) ? FLAG_RAISED : old;
  }

  backgroundActions(core: number): readonly number[] {
    const { stores, drainable } = this.storeBuffer(core);
    if (drainable.length === 0) return drainable;
    const details: number[] = [];
    for (let choice = 0; choice < drainable.length; choice++) {
      const { address, repeats } = stores[drainable[choice]];
      if (this.isReserved(core, address)) continue;
      details.push(choice);
      if (repeats) details.push(choice + AND_STAYS);
    }
    return details;
  }

  takeBackgroundAction(core: number, detail: number): void {
    const { stores, drainable } = this.storeBuffer(core);
    const place = drainable[detail % AND_STAYS];
    const store = stores[place];
    const value = merge(this.state.words[store.address >>> 2], store.value, store.mask);
    const stays = detail >= AND_STAYS;
    this.machine.record?.({ kind: 'drain', core, address: store.address, value, stays });
    this.machine.heap.checkDrain(core, store.address);
    if (!stays) {
      this.machine.drained(core, place);
      this.buffers.update(core, place, (buffer) => buffer.without(place));
    }
    this.write(core, store.address, value, store.isRelease);
  }

  commit(core: number, address: number, value: number): void {
    this.write(core, address, value, false);
  }

  isReserved(_core: number, _address: number): boolean {
    return false;
  }

  moved(_core: number, _from: Node, _result: number | undefined): void {}

  mayReadEarly(_core: number, _address: number): boolean {
    return false;
  }

  isSpeculating(_core: number): boolean {
    return false;
  }

  isFeasible(): boolean {
    return true;
  }

  /** The newest value that a load could return. */
  protected newest(core: number, address: number): number {
    return this.storeBuffer(core).forward(address, this.state.words[address >>> 2]);
  }

  protected isFlagRaised(core: number, { second: flag }: Node): boolean {
    return flag !== 0 && this.newest(core, flag) !== 0;
  }

  protected isFull(core: number): boolean {
    if (this.storeBuffer(core).stores.length < BUFFERED_STORES) return false;
    this.machine.bounds.reach(`the bound of ${BUFFERED_STORES} buffered stores`, core);
    return true;
  }

  /** Puts a write in the buffer, unless it can go straight to memory. */
  protected issueWrite(core: number, node: Node, value: number, isPrivate: boolean): void {
    const { address } = node;
    const { mask } = node.field as Field;
    const { model } = this.machine;
    const buffer = this.storeBuffer(core);
    // Even a private write keeps its place among the stores to its word, and what follows a release may wait for it.
    const releases = model.reordersStores && isRelease(node);
    const mustQueue = buffer.oldestTo(address) !== undefined || (releases && !buffer.isEmpty);
    if (!model.buffersStores || (isPrivate && !mustQueue))
      return this.write(core, address, merge(this.state.words[address >>> 2], value, mask), releases);
    const store: Store = {
      address,
      value,
      mask,
      isRelease: releases,
      isAtomic: isAtomic(node.op),
    };
    this.buffers.update(core, nameOfStore(store), () => buffer.with(store));
    this.machine.record?.({ kind: 'buffer', core, node });
    const place = buffer.stores.length;
    if (this.storeBuffer(core).stores.length > place) this.machine.buffered(core, place, store.isRelease);
  }

  /** A value reaches memory, and so all other cores. */
  protected write(core: number, address: number, value: number, _isRelease: boolean): void {
    this.machine.touch(core, address, true);
    this.state.set(address >>> 2, value);
  }

  private mustWait(core: number, node: Node): boolean {
    const { op, address } = node;
    if (op === Op.Load) return false;
    if (op === Op.Store) return this.isFull(core);
    if (op === Op.Spin) return !spinEnds(node, this.newest(core, address)) && !this.isFlagRaised(core, node);
    const buffer = this.storeBuffer(core);
    if (isAtomic(op)) return buffer.holdsBack({ address, isRelease: isRelease(node) });
    return isFence(op) && !buffer.isEmpty;
  }
}
