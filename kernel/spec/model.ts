import { current } from 'immer';
import type { Request, SyscallResult } from '../interface/abi.ts';
import { Preempted } from '../interface/outcome.ts';
import { type Address, entriesOf, type KernelState, queueOf, type Thread, type Wait } from './state.ts';

export interface Queue {
  readonly name: string;
  readonly isByPriority: boolean;
}

/** What the model needs to know of an object type. */
export interface TypeFacts {
  readonly name: string;
  readonly rights: number;
  readonly minBits?: number;
  sizeBits(bits: number): number;
  /** The names of a plug-in type's fields. */
  readonly fields: readonly string[];
  readonly isSpecial?: boolean;
  readonly hasBadge?: boolean;
  readonly queues?: Readonly<Record<string, Queue>>;
  readonly watcher?: { readonly weakFields: readonly { readonly name: string }[] };
  readonly model?: CleanUpModel;
}

/** What an object type's hooks mean. */
export interface CleanUpModel {
  destroy?(m: Model, object: Address): void;
  cancel?(m: Model, object: Address, thread: Address, queue: Queue): void;
  threadEnded?(m: Model, object: Address, thread: Address): void;
}

/** What an entry got from outside the kernel's state. The model is told, since it cannot know. */
export interface EntryInputs {
  /** The words of user memory that it read, in order. */
  readonly reads?: readonly (readonly [address: number, value: number])[];
  /** How many preemption points it passed, and whether it gave way at the next. */
  readonly pointsPassed?: number;
  readonly wasPreempted?: boolean;
}

export const EMPTY_RESULT: SyscallResult = { error: 'NoError', badge: 0, label: 0, words: [], caps: [] };

/** One kernel entry in the abstract. handler-model.ts adds what plug-ins use. `state` is an immer draft: change it in place. */
export class Model {
  /** @internal Threads made runnable, in order. They are queued when the entry ends. */
  woken: { thread: Address; atTail: boolean }[] = [];
  /** @internal */
  reschedule = false;
  /** @internal What the caller will wait for. */
  blocking: Wait | undefined = undefined;
  /** @internal The words of the threads that have left their queues in this entry. */
  readonly wordsOfLeavers = new Map<Address, readonly number[]>();
  /** @internal The slots that hooks have asked to have emptied. */
  readonly deletions: Address[] = [];
  /** @internal */
  hookDepth = 0;
  private isPreemptible = true;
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
    protected readonly inputs: EntryInputs,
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

  /** Ends the model where the handler was preempted. Call it at the same places. */
  preemptionPoint(): void {
    if (!this.isPreemptible) return;
    const { wasPreempted, pointsPassed = 0 } = this.inputs;
    const givesWay = wasPreempted && this.pointsPassed === pointsPassed;
    this.pointsPassed++;
    if (givesWay) throw new Preempted();
  }

  /** @internal */
  withoutPreemption(work: () => void): void {
    const { isPreemptible } = this;
    this.isPreemptible = false;
    work();
    this.isPreemptible = isPreemptible;
  }

  /** @internal */
  runHook(hook: () => void): void {
    this.hookDepth++;
    this.withoutPreemption(hook);
    this.hookDepth--;
  }

  /** @internal */
  typeOf(object: Address): TypeFacts | undefined {
    return this.types.find(({ name }) => name === this.state.objects[object].type);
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
