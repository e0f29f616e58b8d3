import type { SlotAddress } from '../../kernel/interface/arguments.ts';

/** One syscall. The label and the words of a message follow from its place in the case. */
export interface CaseCall {
  readonly syscall: string;
  readonly args: Readonly<Record<string, SlotAddress | string>>;
  readonly length?: number;
  readonly caps?: readonly number[];
  readonly receiveSlot?: number;
  /** What the thread stores to a user word first. An argument names such a word by its place in `USER_WORDS`. */
  readonly store?: readonly [word: number, value: number];
  /** In a case that was scouted: when the call is made, and when its timeout fires. See turns.ts. */
  readonly turn?: number;
  readonly timeoutTurn?: number;
}

export interface CaseThread {
  readonly core: number;
  readonly priority: number;
  readonly timeSlice: number;
  readonly hasBuffer: boolean;
  readonly started: boolean;
  readonly faultEndpoint: number;
  /** Whether it is bound to the first notification, if no earlier thread is. */
  readonly bound: boolean;
  readonly calls: readonly CaseCall[];
  /** In a case that was scouted: when its program ends. */
  readonly exitTurn?: number;
}

/** A cap at boot. Caps with the same type and serial number name one object. */
export interface CaseCap {
  readonly slot: number;
  readonly type: string;
  readonly serial: number;
  readonly rights: number;
  readonly badge: number;
}

/** A generated system. All its threads share one CSpace, so that they get in each other's way. */
export interface FuzzCase {
  readonly caps: readonly CaseCap[];
  readonly threads: readonly CaseThread[];
  /** Program 1, which Configure can give to a thread that Retype has made. */
  readonly spare: readonly CaseCall[];
  /** The core of the device on each line. */
  readonly devices?: readonly number[];
}

export const CSPACE_RADIX = 5;
export const USER_WORDS = ['word#0', 'word#1'];
