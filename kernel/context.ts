import { Cpu } from '../machine/cpu.ts';
import { NOTHING, type Task } from '../machine/instruction.ts';
import { isField, slipInAccess } from '../machine/slips.ts';
import type { Field, Pointer, Struct } from '../machine/struct.ts';
import type { LockDiscipline } from './lock-discipline.ts';
import type { Cap } from './interface/abi.ts';
import { Preempted, type WaitOptions, type WakeOptions } from './interface/outcome.ts';
import type { RunQueuePointer } from './layout/globals.ts';
import type { Link } from './layout/links.ts';
import type { IrqPointer, TcbPointer } from './layout/objects.ts';

/** A queue of threads, which every object of one type has. */
export interface WaitQueue<Name extends string = string> {
  readonly name: string;
  /** @internal */
  readonly head: Field<Name, TcbPointer>;
  /** @internal */
  readonly tail: Field<Name, TcbPointer>;
  readonly lock: Field<Name>;
  /** If true, the waiter with the highest priority comes first. Otherwise, and among equals, the first to arrive does. */
  readonly isByPriority: boolean;
}

/** How the objects of a type hear that a thread has ended. */
export interface Watcher {
  /** Links all such objects, of every type. */
  readonly next: Field;
  /** The fields that are cleared if they refer to that thread. */
  readonly weakFields: readonly Field[];
  threadEnded?(k: Context, object: number, thread: TcbPointer): Task;
}

/** What a function on another core may use. `thread` is the one that is running there, or `NULL`. */
export type RemoteContext = Pick<Context, 'cpu' | 'thread' | 'load' | 'store'>;

/** Code that one core can have others run. It may return a word. */
export interface RemoteCode {
  readonly name: string;
  handler(k: RemoteContext, words: number[]): Task<number | void>;
}

/** A kind of kernel object. */
export interface ObjectType {
  readonly name: string;
  /** The rights that a cap to it can have. */
  readonly rights: number;
  /** The logarithm of its size in bytes. Some types grow with Retype's `bits`, which must be at least `minBits`. */
  sizeBits(bits: number): number;
  readonly minBits?: number;
  readonly struct?: Struct;
  /** True if Mint can give its caps a badge. */
  readonly hasBadge?: boolean;
  /** True if Retype cannot make one. */
  readonly isSpecial?: boolean;
  /** True if it begins with slots, 2 ** `bits` of them. They are emptied, one by one, once its last cap is gone. */
  readonly hasSlots?: boolean;
  readonly queues?: Readonly<Record<string, WaitQueue>>;
  /** Runs when a thread leaves one of its queues without being woken. */
  cancel?(k: Context, object: number, thread: TcbPointer, queue: WaitQueue): Task;
  /** Present if its objects hear when a thread ends. */
  readonly watcher?: Watcher;
  /** @internal The functions that a plug-in has written for it. */
  readonly hooks?: readonly object[];
  initialise?(k: Context, object: number): Task;
  /** Runs once its last cap is gone. */
  destroy?(k: Context, cap: Cap): Task;
}

/** Where the kernel's global structures lie. Fixed at boot; the structures themselves are in simulated memory. */
export interface KernelMap {
  readonly runQueues: readonly RunQueuePointer[];
  readonly remoteCalls: readonly Pointer<'remoteCall'>[];
  readonly programs: readonly Pointer<'userProgram'>[];
  readonly frameTable: Pointer<'frame'>;
  /** By the number that caps store. 0 is the type of an empty slot. */
  readonly types: readonly ObjectType[];
  readonly queues: readonly WaitQueue[];
  readonly remoteFunctions: readonly RemoteCode[];
  /** `NULL` unless a plug-in has added an object type. */
  readonly extensions: Pointer<'extensions'>;
  /** By the number of the line, with the core that it interrupts. */
  readonly irqs: readonly { readonly handler: IrqPointer; readonly core: number }[];
  isUserWord(address: number): boolean;
  /** The core that an object was given at boot. */
  homeAtBoot(object: number): number;
  /** The fields that have served as locks. They are no part of the kernel's state. */
  readonly lockWords: Set<Field>;
}

/** A thread that has become runnable during this entry, and has yet to be queued. */
export interface Wakeup {
  readonly thread: TcbPointer;
  readonly atTail: boolean;
}

/** What an entry needs from the core that it runs on. */
export interface Host {
  /** Makes another core park its current thread, and waits until it has. */
  stallCore(core: number): Task;
  /** Has other cores run a function side by side, and waits for their results. */
  callCores(cores: readonly number[], code: RemoteCode, words: readonly number[]): Task<number[]>;
  /** The same for the core whose entry it is. */
  callOwnCore(code: RemoteCode, words: readonly number[]): Task<number>;
  /** Asked at each preemption point. */
  mustGiveWay(): Task<boolean>;
}

/** For code that runs while no other does, such as the boot. */
export const ALONE: Host = {
  stallCore: () => NOTHING,
  *callCores() {
    return [];
  },
  *callOwnCore() {
    return 0;
  },
  *mustGiveWay() {
    return false;
  },
};

/** What no transaction can do, and so waits until the entry can no longer be undone. */
export interface Signals {
  /** Cores to send a reschedule IPI to. */
  readonly ipis: number[];
  readonly linesToUnmask: number[];
  timer?: { readonly number: number; readonly cycles: number };
}

/** The caller's wish to block once its handler has returned. With no places, it sleeps. */
export interface Blocking extends Omit<WaitOptions, 'key'> {
  readonly places: readonly Required<WaitPlace>[];
}

/** One queue of one object, and the key with which a thread waits there. */
export interface WaitPlace {
  readonly object: number;
  readonly queue: WaitQueue;
  readonly key?: number;
}

/**
 * All that an attempt keeps in variables: what it has yet to do. The checkers take this whole record as part of the
 * state, so whatever a handler can change belongs here, and not in a field of `Context`.
 */
export interface PendingWork {
  wakeups: Wakeup[];
  /** Whether this core must choose its next thread afresh. */
  reschedule: boolean;
  readonly signals: Signals;
  /** Waiters that have been woken, and have yet to get their results. */
  readonly unfinished: { readonly link: Link; readonly result: WakeOptions['result'] }[];
  /** Waiters that have been moved to another queue, and have yet to be told. */
  readonly moves: { readonly link: Link; readonly to: WaitPlace }[];
  /** The slots that hooks have asked to have emptied. */
  readonly deletions: number[];
  /** How many hooks are running, one inside another. */
  hookDepth: number;
  /** False while work is being done that could not be taken up again. */
  isPreemptible: boolean;
  hasDeletedCaller: boolean;
  blocking: Blocking | undefined;
  wasPreempted: boolean;
}

/** One attempt at one kernel entry. Everything in it is local to that attempt. */
export class Context {
  /** @internal */
  readonly pending: PendingWork = {
    wakeups: [],
    reschedule: false,
    signals: { ipis: [], linesToUnmask: [] },
    unfinished: [],
    moves: [],
    deletions: [],
    hookDepth: 0,
    isPreemptible: true,
    hasDeletedCaller: false,
    blocking: undefined,
    wasPreempted: false,
  };

  /** @internal */
  constructor(
    readonly map: KernelMap,
    readonly cpu: Cpu,
    /** The thread that entered the kernel. */
    readonly thread: TcbPointer,
    /** @internal */
    readonly host: Host,
    /** @internal */
    readonly locks?: LockDiscipline,
  ) {}

  /** Loads a field, checking that the entry may. */
  load<Name extends string, Value extends number>(at: Pointer<NoInfer<Name>>, field: Field<Name, Value>): Task<Value> {
    if (this.locks !== undefined && field?.guard === 'locked') this.locks.checkAccess(at, field, false);
    return this.cpu.load(at, field);
  }

  /** Stores to a field, checking that the entry may. */
  store<Name extends string, Value extends number>(
    at: Pointer<NoInfer<Name>>,
    field: Field<Name, Value>,
    value: NoInfer<Value>,
  ): Task {
    // The core says what is wrong with a field that is none.
    if (this.locks === undefined || !isField(field)) return this.cpu.store(at, field, value);
    return this.locks.store(at, field, value);
  }

  /**
   * Locks an object until the entry ends, as in `k.lock(endpoint, Endpoint.lock)`. Take every lock before the first
   * store: until then, the strategy is free to drop them all and start the entry again.
   */
  lock<Name extends string>(at: Pointer<NoInfer<Name>>, field: Field<Name>): Task {
    if (this.locks === undefined) return NOTHING;
    const slip = slipInAccess(at, field);
    if (slip) return this.cpu.issuer.fault('bad-operand', `${slip}. k.lock takes an object and its type's lock field`);
    this.map.lockWords.add(field);
    return this.locks.lock(at, field);
  }

  /**
   * Lets a long handler give way. If an interrupt is waiting, the handler ends here, and the thread makes its syscall
   * again later. So keep the progress in kernel objects, and call this after each unit of work.
   */
  *preemptionPoint(): Task {
    if (!this.pending.isPreemptible) return;
    const givesWay = yield* this.host.mustGiveWay();
    this.pending.wasPreempted = givesWay;
    yield* this.cpu.note('preemption', givesWay);
    if (givesWay) throw new Preempted();
  }

  /** For the rare case in a shared syscall. Like `lock`, it comes before the first store. */
  requireExclusive(): void {
    this.locks?.escalate();
  }
}
