import { current } from 'immer';
import type { Request, SyscallResult } from '../interface/abi.ts';
import { type Address, entriesOf, type KernelState, type Thread } from './state.ts';

/** What the model needs to know of an object type. */
export interface TypeFacts {
  readonly name: string;
  readonly rights: number;
  readonly minBits?: number;
  sizeBits(bits: number): number;
  /** The names of a plug-in type's fields. */
  readonly fields: readonly string[];
}

export const EMPTY_RESULT: SyscallResult = { error: 'NoError', badge: 0, label: 0, words: [], caps: [] };

/** One kernel entry in the abstract. `state` is an immer draft: change it in place. */
export class Model {
  /** @internal Threads made runnable, in order. They are queued when the entry ends. */
  woken: { thread: Address; atTail: boolean }[] = [];
  /** @internal */
  reschedule = false;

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

  /** @internal Takes a thread out of whatever it waits for. */
  unblock(address: Address, state: 'runnable' | 'inactive'): void {
    this.leaveQueue(address);
    if (this.state.threads[address].wait?.on === 'reply') this.destroyReplyCap(address);
    Object.assign(this.state.threads[address], { state, wait: null, fault: null, receiveSlot: 0 });
  }

  /** @internal */
  leaveQueue(address: Address): void {
    const { wait } = this.state.threads[address];
    if (!wait || wait.on === 'reply') return;
    const object =
      wait.on === 'notification' ? this.state.notifications[wait.object] : this.state.endpoints[wait.object];
    object.queue = object.queue.filter((waiter) => waiter !== address);
    if (object.queue.length === 0) object.state = 'idle';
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
