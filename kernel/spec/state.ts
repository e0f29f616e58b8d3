import type { Cap, LookupFailure, Message, SyscallResult } from '../interface/abi.ts';

/** Objects and slots are known by their addresses. 0 means none. */
export type Address = number;

/** One queue of a plug-in's object, and the key with which a thread waits there. */
export interface QueuePlace {
  object: Address;
  queue: string;
  key: number;
}

/** Why a thread is blocked. `words` and `others` are there only if it keeps words, or waits in more than one queue. */
export type Wait =
  | { on: 'send'; object: Address; badge: number; rights: number; isCall: boolean; message: Message | null }
  | { on: 'receive'; object: Address; rights: number }
  | { on: 'reply' }
  | { on: 'notification'; object: Address }
  | ({ on: 'queue'; hasTimeout: boolean; words?: number[]; others?: QueuePlace[] } & QueuePlace)
  | { on: 'sleep' };

export interface Fault {
  syscall: number;
  address: number;
  receiving: boolean;
  failure: LookupFailure;
}

/** A thread's CSpace root is the cap in the slot at the thread's own address. */
export interface Thread {
  /** A runnable thread whose syscall was cut short will make it again. */
  state: 'inactive' | 'runnable' | 'blocked';
  wait: Wait | null;
  /** Where a cap goes, while the thread is blocked in a syscall that can receive one. */
  receiveSlot: number;
  /** Set while the thread is calling its fault endpoint. */
  fault: Fault | null;
  /** The reply cap that it holds. */
  caller: { thread: Address; rights: number } | null;
  /** What its latest finished syscall returned. */
  result: SyscallResult;
  priority: number;
  maxPriority: number;
  affinity: number;
  timeSlice: number;
  addressSpace: number;
  program: number;
  faultEndpoint: number;
  hasBuffer: boolean;
  boundNotification: Address;
  hasEnded: boolean;
}

export interface Endpoint {
  state: 'idle' | 'send' | 'recv';
  queue: Address[];
}

export interface Notification {
  state: 'idle' | 'waiting' | 'active';
  queue: Address[];
  word: number;
  boundThread: Address;
}

/** A full slot, and its place in the derivation tree. */
export interface Slot extends Cap {
  parent: Address;
  children: Address[];
}

export interface Core {
  current: Address;
  /** The queues that are not empty, by priority. */
  ready: Record<number, Address[]>;
  ipiPending: boolean;
}

/** The whole kernel, between entries: what the model works on, and what simulated memory is decoded into. */
export interface KernelState {
  cores: Core[];
  threads: Record<Address, Thread>;
  endpoints: Record<Address, Endpoint>;
  notifications: Record<Address, Notification>;
  cnodes: Record<Address, { radix: number }>;
  /** CNodes and threads whose deletion was preempted. They have 2 ** `radix` slots. */
  zombies: Record<Address, { radix: number }>;
  /** Objects of other types, such as plug-ins', with their fields and any wait queues by name. Those hold `Link`s, in order of arrival. */
  objects: Record<Address, { type: string; fields: Record<string, number>; queues?: Record<string, Address[]> }>;
  /** For each interrupt line, whether it may fire. */
  unmasked: boolean[];
  slots: Record<Address, Slot>;
  /** For each user program, the thread that was given it. */
  programs: Address[];
}

/** The entries of a table, with their keys as numbers. */
export function entriesOf<Value>(table: Record<number, Value>): [number, Value][] {
  return Object.keys(table).map((key) => [Number(key), table[Number(key)]]);
}

/** The queue that a blocked thread should be in. Undefined if its wait has none, or the object is gone. */
export function queueOf({ endpoints, notifications, objects }: KernelState, wait: Wait | null): Address[] | undefined {
  if (!wait || !('object' in wait)) return undefined;
  if (wait.on === 'queue') return objects[wait.object]?.queues?.[wait.queue];
  return (wait.on === 'notification' ? notifications : endpoints)[wait.object]?.queue;
}

/** The queues of plug-ins' objects in which a thread waits, by the index of their links. */
export const placesOfWait = (wait: Wait | null | undefined): QueuePlace[] =>
  wait?.on === 'queue' ? [wait, ...(wait.others ?? [])] : [];

/** With no places, it is a sleep. */
export function waitInQueues(places: readonly QueuePlace[], hasTimeout: boolean, words: readonly number[]): Wait {
  if (places.length === 0) return { on: 'sleep' };
  const [first, ...others] = places;
  return {
    on: 'queue',
    ...first,
    hasTimeout,
    ...(words.length > 0 && { words: [...words] }),
    ...(others.length > 0 && { others }),
  };
}
