import { Node } from '../../automaton/node.ts';
import type { StoreBuffer } from '../store-buffer.ts';

/** Which of a core's later accesses cannot take effect before a given access of its own. These are sets, as bits. */
export enum Precedes {
  Nothing = 0b00,
  Writes = 0b01,
  Everything = 0b11,
}

export const precedesAll = (precedes: Precedes, later: Precedes): boolean => (precedes & later) === later;

/** In what order a core's accesses may take effect. */
export interface MemoryModelRules<Name extends string = string> {
  readonly name: Name;
  /** Whether stores wait in a buffer, so that later loads can pass them. */
  readonly buffersStores: boolean;
  /** Whether stores to different words may leave that buffer in any order, up to a barrier. */
  readonly reordersStores: boolean;
  /** Whether later accesses may pass a load. */
  readonly reordersLoads: boolean;
  /** Whether an acquire waits for earlier release stores, which makes the pair sequentially consistent. */
  readonly ordersReleases: boolean;
  /** Whether a core's store buffer is all that the model keeps for it. Symmetry reduction can rename nothing else. */
  readonly keepsOnlyStores: boolean;
  /** What real machines do and it does not. Every pass says so. */
  readonly blindSpot: string;
  /** What an access precedes with no barrier. `writes` is false for a load, and for a compare-and-exchange that failed. */
  precedes(access: Node, writes: boolean): Precedes;
  /** What an earlier access precedes, once this atomic has written. */
  afterAtomic(earlier: Precedes, atomic: Node): Precedes;
}

/** Memory as the cores see it, under one model. */
export interface SharedMemory {
  storeBuffer(core: number): StoreBuffer;
  /** The ways in which an access or a barrier can go now, as the details of actions. With none it must wait. */
  choices(core: number, node: Node): readonly number[];
  /**
   * Makes an access or passes a barrier. Returns its result, or nothing if the core stays where it is. If no other core
   * could tell when it takes effect, it `isPrivate`, and its write need not wait in the buffer.
   */
  perform(core: number, node: Node, choice: number, isPrivate: boolean): number | undefined;
  /** What memory can do for a core while the core stands still, such as draining a store, as the details of actions. */
  backgroundActions(core: number): readonly number[];
  takeBackgroundAction(core: number, detail: number): void;
  /** A transaction's write, at its commit. */
  commit(core: number, address: number, value: number): void;
  /** Whether another core's atomic has read the word, and has yet to write it. */
  isReserved(core: number, address: number): boolean;
  /** The core has gone on from a node, which gave this result. With no result, it was interrupted. */
  moved(core: number, from: Node, result: number | undefined): void;
  /** Whether a load of the word that lies further on in the core's program could take effect now. */
  mayReadEarly(core: number, address: number): boolean;
  /** Whether the run so far counts on something that the core has yet to do. */
  isSpeculating(core: number): boolean;
  /** False if what the run counts on can never happen. Then it is no run that the model allows. */
  isFeasible(): boolean;
}
