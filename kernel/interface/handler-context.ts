import type { Task } from '../../machine/instruction.ts';
import { NULL, type Pointer } from '../../machine/struct.ts';
import { Violation } from '../../machine/violation.ts';
import { type Blocking, Context, type WaitQueue } from '../context.ts';
import { UserWord } from '../layout/globals.ts';
import type { TcbPointer } from '../layout/objects.ts';
import { wakeWaiters } from '../objects/wait-queue.ts';
import { faultIn, type WaitOptions, type WakeOptions } from './outcome.ts';

/** The `k` that a syscall's handler gets: one attempt at one kernel entry. */
export class HandlerContext extends Context {
  /**
   * Blocks the caller at the tail of a queue, once the handler has returned. Its result will come from its waker. If it
   * is suspended or moved meanwhile, it leaves the queue, and makes its syscall again.
   */
  *block<Name extends string>(at: Pointer<NoInfer<Name>>, queue: WaitQueue<Name>, options: WaitOptions = {}): Task {
    yield* this.claim(at, queue, options, ['timeout', 'key']);
    this.blockOn({ ...options, object: at, queue });
    yield* this.cpu.note('block', { object: at, queue: queue.name, key: options.key ?? 0 });
  }

  /** Blocks the caller for this many cycles, once the handler has returned. Its syscall then succeeds. */
  *sleep(cycles: number): Task {
    this.blockOn({ object: NULL, timeout: checkedWord('the time to sleep', cycles) });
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

  private blockOn(blocking: Blocking): void {
    if (this.pending.blocking)
      throw new Violation('bad-result', 'blocked the caller twice. A handler must return after k.block or k.sleep');
    this.pending.blocking = blocking;
  }

  private *wake(at: Pointer, queue: WaitQueue, most: number, options: WakeOptions): Task<TcbPointer[]> {
    yield* this.claim(at, queue, options, ['result', 'key']);
    const fault = faultIn(options.result);
    if (fault) throw new Violation('bad-result', `a woken thread would have ${fault}`);
    const woken = yield* wakeWaiters(this, at, queue, most, options);
    yield* this.cpu.note('wake', { object: at, queue: queue.name, key: options.key });
    return woken;
  }

  private claim(at: Pointer, queue: WaitQueue, options: object, known: readonly string[]): Task {
    if (!this.map.queues.includes(queue))
      throw new Violation(
        'bad-operand',
        "used a queue that is not in the `queues` of a type in a plug-in's objectTypes",
      );
    if (Object(options) !== options || Object.keys(options).some((name) => !known.includes(name)))
      throw new Violation('bad-operand', `gave ${JSON.stringify(options)} in place of { ${known.join(', ')} }`);
    for (const [name, value] of Object.entries(options))
      if (name !== 'result' && value !== undefined) checkedWord(`the ${name}`, value as number);
    return this.lock(at, queue.lock);
  }
}

function checkedWord(what: string, value: number): number {
  if (value === value >>> 0) return value;
  throw new Violation('bad-operand', `gave ${value} as ${what}, which must be a whole number from 0 to 2 ** 32 - 1`);
}
