import type { Task } from '../../machine/instruction.ts';
import { NULL, type Pointer } from '../../machine/struct.ts';
import { Violation } from '../../machine/violation.ts';
import { deleteCap } from '../objects/delete.ts';
import { type Blocking, Context, type RemoteCode, type WaitPlace, type WaitQueue } from '../context.ts';
import { RemoteCall, UserWord } from '../layout/globals.ts';
import { threadOfLink } from '../layout/links.ts';
import { type SlotPointer, Tcb, type TcbPointer } from '../layout/objects.ts';
import { copyTo, mintTo, moveTo, type Operand } from '../objects/cap-operations.ts';
import { readCap } from '../objects/cap.ts';
import { withoutPreemption } from '../objects/hooks.ts';
import { changePriority } from '../objects/tcb.ts';
import { findWaiters, keptWordsOf, moveWaiter, wakeWaiters } from '../objects/wait-queue.ts';
import { stall } from '../remote-call.ts';
import { type Cap, MAX_PRIORITY, MAX_WAIT_ENTRIES, Rights } from './abi.ts';
import { badOperand, checkedWord, checkPlace, checkWaitOptions, checkWords } from './operand-checks.ts';
import { Failure, faultIn, type WaiterChoice, type WaitOptions, type WakeOptions } from './outcome.ts';

/** A slot, as `arg.slot` or `arg.cap` gives it. */
export type SlotOperand = Pick<Cap, 'slot'> | Failure;

/**
 * The `k` that a handler or a hook gets: one attempt at one kernel entry. A model's `m` has the same methods. Those that
 * need exclusive access ask for it themselves, so in a shared syscall they come before the first store.
 */
export class HandlerContext extends Context {
  /** How many cores the machine has. */
  get cores(): number {
    return this.map.runQueues.length;
  }

  /**
   * Blocks the caller at the tail of a queue, once the handler has returned. Its result will come from its waker. If it
   * is suspended or moved meanwhile, it leaves the queue, and makes its syscall again.
   */
  *block<Name extends string>(at: Pointer<NoInfer<Name>>, queue: WaitQueue<Name>, options: WaitOptions = {}): Task {
    checkWaitOptions(options, ['timeout', 'key', 'words']);
    const { key, ...rest } = options;
    yield* this.blockOnAny([{ object: at, queue, key }], rest);
  }

  /**
   * The same for up to eight queues at once. The first wake-up ends the wait in all, and the `badge` of the caller's
   * result is the index of the queue that it came from. More than one queue needs exclusive access.
   */
  *blockOnAny(queues: readonly WaitPlace[], options: Omit<WaitOptions, 'key'> = {}): Task {
    checkWaitOptions(options, ['timeout', 'words']);
    const count = Array.isArray(queues) ? queues.length : 0;
    if (count < 1 || count > MAX_WAIT_ENTRIES)
      throw badOperand(`must give blockOnAny an array of 1 to ${MAX_WAIT_ENTRIES} of { object, queue }`);
    if (count > 1) this.requireExclusive();
    for (const place of queues) yield* this.lockQueue(place);
    const places = queues.map(({ object, queue, key = 0 }) => ({ object, queue, key }));
    this.blockOn({ places, timeout: options.timeout, words: [...(options.words ?? [])] });
    for (const { object, queue, key } of places) yield* this.cpu.note('block', { object, queue: queue.name, key });
  }

  /** Blocks the caller for this many cycles, once the handler has returned. Its syscall then succeeds. */
  *sleep(cycles: number): Task {
    this.blockOn({ places: [], timeout: checkedWord('the time to sleep', cycles) });
  }

  /** The threads on a queue, in the order in which they would be woken. */
  *waiters<Name extends string>(
    at: Pointer<NoInfer<Name>>,
    queue: WaitQueue<Name>,
    options: WaiterChoice = {},
  ): Task<TcbPointer[]> {
    checkWaitOptions(options, ['key', 'thread']);
    yield* this.lockQueue({ object: at, queue });
    return (yield* findWaiters(this, { object: at, queue }, Infinity, options)).map(threadOfLink);
  }

  /** The `words` with which a thread blocked. Ask while it waits on a queue that you have locked, or once it has left. */
  *keptWords(thread: TcbPointer): Task<number[]> {
    return yield* keptWordsOf(this, thread);
  }

  /** Ends the syscall of the first thread on a queue. Returns that thread, or `NULL` if none was waiting. */
  *wakeOne<Name extends string>(
    at: Pointer<NoInfer<Name>>,
    queue: WaitQueue<Name>,
    options: WakeOptions = {},
  ): Task<TcbPointer> {
    return (yield* this.wake(at, queue, 1, options)).at(0) ?? NULL;
  }

  /** The same for every thread on the queue. Returns how many there were. */
  *wakeAll<Name extends string>(
    at: Pointer<NoInfer<Name>>,
    queue: WaitQueue<Name>,
    options: WakeOptions = {},
  ): Task<number> {
    return (yield* this.wake(at, queue, Infinity, options)).length;
  }

  /** Moves a waiter to the tail of another queue, with its timeout, its words and by default its key. False if it was not in `from`. */
  *requeue(thread: TcbPointer, from: WaitPlace, to: WaitPlace): Task<boolean> {
    checkedWord('the thread', thread);
    for (const place of [from, to]) checkPlace(this.map, place);
    for (const place of [from, to].sort((a, b) => a.object - b.object)) yield* this.lockQueue(place);
    const [link] = yield* findWaiters(this, from, 1, { thread, key: from.key });
    if (link === undefined) return false;
    yield* moveWaiter(this, link, from, { ...to });
    yield* this.cpu.note('requeue', { thread, object: to.object, queue: to.queue.name, key: to.key });
    return true;
  }

  *priorityOf(thread: TcbPointer): Task<number> {
    return yield* this.load(thread, Tcb.priority);
  }

  /** As the syscall SetPriority does, but with no limit. Needs exclusive access. */
  *setPriority(thread: TcbPointer, priority: number): Task {
    if (checkedWord('a priority', priority) > MAX_PRIORITY)
      throw badOperand(`gave ${priority} as a priority, and the highest is ${MAX_PRIORITY}. The thread comes first`);
    yield* stall(this, thread);
    yield* changePriority(this, thread, priority);
  }

  /** Whether a thread's program has come to its end. Needs exclusive access. */
  *hasEnded(thread: TcbPointer): Task<boolean> {
    this.requireExclusive();
    return (yield* this.load(thread, Tcb.hasEnded)) !== 0;
  }

  /** This and the next three do what the syscalls of their names do, and return any error. They need exclusive access. */
  *copyCap(to: SlotOperand, from: SlotOperand, rights: number = Rights.All): Task<Failure | void> {
    return yield* copyTo(this, yield* this.capIn(to), yield* this.capIn(from), checkedWord('the rights', rights));
  }

  *mintCap(to: SlotOperand, from: SlotOperand, badge: number, rights: number = Rights.All): Task<Failure | void> {
    const changes = { rights: checkedWord('the rights', rights), badge: checkedWord('the badge', badge), guardBits: 0 };
    return yield* mintTo(this, yield* this.capIn(to), yield* this.capIn(from), changes);
  }

  *moveCap(to: SlotOperand, from: SlotOperand): Task<Failure | void> {
    return yield* moveTo(this, yield* this.capIn(to), yield* this.capIn(from));
  }

  /** It is never preempted. In a hook it takes effect at the end of the entry, since the kernel is still at work. */
  *deleteCap(slot: SlotOperand): Task<Failure | void> {
    const cap = yield* this.capIn(slot);
    if (cap instanceof Failure) return cap;
    if (this.pending.hookDepth > 0) this.pending.deletions.push(cap.slot);
    else yield* withoutPreemption(this, deleteCap(this, cap.slot as SlotPointer));
  }

  /**
   * Runs a function on each of these cores, side by side, and waits for all. Returns their results in that order. This
   * core may be among them, and then goes last. Needs exclusive access.
   */
  *callCores(cores: readonly number[], code: RemoteCode, words: readonly number[] = []): Task<number[]> {
    const isCore = (core: number): boolean => Number.isInteger(core) && core >= 0 && core < this.cores;
    if (!Array.isArray(cores) || !cores.every(isCore) || new Set(cores).size < cores.length)
      throw badOperand(`gave ${JSON.stringify(cores)} as cores, which must be different numbers below ${this.cores}`);
    if (!this.map.remoteFunctions.includes(code))
      throw badOperand("gave callCores a function that is not in a plug-in's remoteFunctions");
    checkWords(words);
    this.requireExclusive();
    const allWords = RemoteCall.words.map((_, index) => words[index] ?? 0);
    const others = (cores as number[]).filter((core) => core !== this.cpu.id);
    const results = others.length > 0 ? yield* this.host.callCores(others, code, allWords) : [];
    if (others.length === cores.length) return results;
    return results.toSpliced(cores.indexOf(this.cpu.id), 0, yield* this.host.callOwnCore(code, allWords));
  }

  /** Reads a word of user memory. No kernel lock stops user threads from changing it. */
  *loadUser(address: number): Task<number> {
    if (!this.map.isUserWord(address))
      throw new Violation(
        'bad-address',
        `read ${address} as user memory, which it is not: take it with arg.userAddress()`,
      );
    const value = yield* this.cpu.load(address as Pointer<'user'>, UserWord.word);
    yield* this.cpu.note('read', [address, value]);
    return value;
  }

  /** Reads the slot afresh, since the handler may have changed it. */
  private *capIn(operand: SlotOperand): Task<Operand> {
    this.requireExclusive();
    if (operand instanceof Failure) return operand;
    if (!Number.isInteger(operand?.slot)) throw badOperand('must give a slot as arg.slot or arg.cap passes it');
    return yield* readCap(this, operand.slot as SlotPointer);
  }

  private blockOn(blocking: Blocking): void {
    if (this.pending.hookDepth > 0)
      throw new Violation('bad-result', 'blocked in a hook, which has no caller to block');
    if (this.pending.blocking)
      throw new Violation('bad-result', 'blocked the caller twice. A handler must return after k.block or k.sleep');
    this.pending.blocking = blocking;
  }

  private *wake(at: Pointer, queue: WaitQueue, most: number, options: WakeOptions): Task<TcbPointer[]> {
    checkWaitOptions(options, ['result', 'key', 'thread']);
    yield* this.lockQueue({ object: at, queue });
    const fault = faultIn(options.result);
    if (fault) throw new Violation('bad-result', `a woken thread would have ${fault}`);
    const woken = yield* wakeWaiters(this, { object: at, queue }, most, options);
    yield* this.cpu.note('wake', { object: at, queue: queue.name, key: options.key });
    return woken;
  }

  private lockQueue(place: WaitPlace): Task {
    checkPlace(this.map, place);
    return this.lock(place.object as Pointer, place.queue.lock);
  }
}
