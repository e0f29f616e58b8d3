import { current } from 'immer';
import type { Request, SyscallResult } from '../interface/abi.ts';
import { Preempted, resultOf, type WaitOptions, type WakeOptions } from '../interface/outcome.ts';
import { type Address, entriesOf, type KernelState, queueOf, type Thread, type Wait } from './state.ts';

/** What the model needs to know of an object type. */
export interface TypeFacts {
  readonly name: string;
  readonly rights: number;
  readonly minBits?: number;
  sizeBits(bits: number): number;
  /** The names of a plug-in type's fields. */
  readonly fields: readonly string[];
  readonly isSpecial?: boolean;
  readonly queues?: Readonly<Record<string, unknown>>;
  readonly model?: CleanUpModel;
}

/** What an object type's `destroy` and `cancel` mean. */
export interface CleanUpModel {
  destroy?(m: Model, object: Address): void;
  cancel?(m: Model, object: Address, thread: Address): void;
}

/** What an entry got from outside the kernel's state. The model is told, since it cannot know. */
export interface EntryInputs {
  /** The words of user memory that it read, in order. */
  readonly reads?: readonly (readonly [address: number, value: number])[];
  /** How many preemption points it passed, and whether it gave way at the next. */
  readonly pointsPassed?: number;
  readonly wasPreempted?: boolean;
}

interface Queue {
  readonly name: string;
}

export const EMPTY_RESULT: SyscallResult = { error: 'NoError', badge: 0, label: 0, words: [], caps: [] };

/** One kernel entry in the abstract. `state` is an immer draft: change it in place. */
export class Model {
  /** @internal Threads made runnable, in order. They are queued when the entry ends. */
  woken: { thread: Address; atTail: boolean }[] = [];
  /** @internal */
  reschedule = false;
  /** @internal What the caller will wait for. */
  blocking: Wait | undefined = undefined;
  private pointsPassed = 0;

  /** @internal */
  constructor(
    readonly state: KernelState,
    readonly core: number,
    /** The thread that entered the kernel. */
    readonly thread: Address,
    /** @internal */
    readonly request: Request,
    /** @internal */
    readonly types: readonly TypeFacts[],
    /** @internal */
    readonly irqHandlers: readonly Address[],
    private readonly inputs: EntryInputs,
  ) {}

  get self(): Thread {
    return this.state.threads[this.thread];
  }

  /** Ends a thread's syscall. */
  finish(thread: Address, result: Partial<SyscallResult> = {}): void {
    this.state.threads[thread].result = { ...EMPTY_RESULT, ...result };
  }

  /** Makes a thread runnable. If its syscall has not finished, it will make it again. */
  wake(thread: Address): void {
    this.unblock(thread, 'runnable');
    this.woken.push({ thread, atTail: false });
  }

  // These do what the handler's methods of the same names do, with no `yield*`.

  block(object: Address, { name }: Queue, { key = 0, timeout }: WaitOptions = {}): void {
    this.blocking = { on: 'queue', object, queue: name, key, hasTimeout: timeout !== undefined };
  }

  sleep(_cycles?: number): void {
    this.blocking = { on: 'sleep' };
  }

  wakeOne(object: Address, queue: Queue, { key, result }: WakeOptions = {}): Address {
    const [thread = 0] = this.waitersOn(object, queue, key);
    if (thread) this.endWait(thread, result);
    return thread;
  }

  wakeAll(object: Address, queue: Queue, { key, result }: WakeOptions = {}): number {
    const threads = this.waitersOn(object, queue, key);
    for (const thread of threads.toReversed()) this.endWait(thread, result);
    return threads.length;
  }

  /** What the handler last found at that address. */
  loadUser(address: number): number {
    return this.inputs.reads?.findLast(([at]) => at === address)?.[1] ?? 0;
  }

  /** Ends the model where the handler was preempted. Call it at the same places. */
  preemptionPoint(): void {
    const { wasPreempted, pointsPassed = 0 } = this.inputs;
    const givesWay = wasPreempted && this.pointsPassed === pointsPassed;
    this.pointsPassed++;
    if (givesWay) throw new Preempted();
  }

  /** @internal */
  endWait(thread: Address, outcome: WakeOptions['result']): void {
    const [error, words] = resultOf(outcome);
    this.finish(thread, { error, words: words.map((word) => word >>> 0) });
    this.wake(thread);
  }

  /** @internal For a thread that leaves a plug-in's queue without being woken. */
  cancelWait(thread: Address): void {
    const { wait } = this.state.threads[thread];
    if (wait?.on !== 'queue') return;
    this.leaveQueue(thread);
    this.typeOf(wait.object)?.model?.cancel?.(this, wait.object, thread);
  }

  /** @internal */
  typeOf(object: Address): TypeFacts | undefined {
    return this.types.find(({ name }) => name === this.state.objects[object].type);
  }

  private waitersOn(object: Address, { name }: Queue, key: number | undefined): Address[] {
    return (this.state.objects[object].queues?.[name] ?? []).filter((thread) => {
      const { wait } = this.state.threads[thread];
      return key === undefined || (wait?.on === 'queue' && wait.key === key);
    });
  }

  /** @internal Takes a thread out of whatever it waits for. */
  unblock(address: Address, state: 'runnable' | 'inactive'): void {
    this.leaveQueue(address);
    if (this.state.threads[address].wait?.on === 'reply') this.destroyReplyCap(address);
    Object.assign(this.state.threads[address], { state, wait: null, fault: null, receiveSlot: 0 });
  }

  /** @internal */
  leaveQueue(address: Address): void {
    const { wait } = this.state.threads[address];
    const queue = queueOf(this.state, wait);
    if (!wait || !('object' in wait) || !queue?.includes(address)) return;
    queue.splice(queue.indexOf(address), 1);
    const object =
      wait.on === 'notification' ? this.state.notifications[wait.object] : this.state.endpoints[wait.object];
    if (object && queue.length === 0) object.state = 'idle';
  }

  private destroyReplyCap(caller: Address): void {
    const { threads, slots } = current(this.state);
    for (const [holder, thread] of entriesOf(threads)) {
      if (thread.caller?.thread === caller) this.state.threads[holder].caller = null;
    }
    for (const [slot, cap] of entriesOf(slots)) {
      if (cap.type === 'reply' && cap.object === caller) delete this.state.slots[slot];
    }
  }
}
