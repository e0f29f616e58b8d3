import { Violation } from '../../machine/violation.ts';
import { type Cap, MAX_KEPT_WORDS, Rights } from '../interface/abi.ts';
import { Failure, type WaiterChoice, type WaitOptions, type WakeOptions } from '../interface/outcome.ts';
import type { RemoteFunction } from '../interface/remote-function.ts';
import { threadOfLink } from '../layout/links.ts';
import { copy, mint, move } from './cnode.ts';
import { capIn } from './cspace.ts';
import { deleteCap } from './destroy.ts';
import { Model, type Queue } from './model.ts';
import { stall } from './scheduler.ts';
import { type Address, waitInQueues } from './state.ts';
import { assignPriority } from './thread.ts';
import { chooseWaiters, linksIn, placeOfLink, unlink, wakeLinks } from './wait-queue.ts';

interface Place {
  readonly object: Address;
  readonly queue: Queue;
  readonly key?: number;
}

type SlotOperand = Pick<Cap, 'slot'> | Failure;

/** The `m` that the model of a syscall or a hook gets. Each method means what `k`'s does, and needs no `yield*`. */
export class HandlerModel extends Model {
  get cores(): number {
    return this.state.cores.length;
  }

  block(object: Address, queue: Queue, { key, ...options }: WaitOptions = {}): void {
    this.blockOnAny([{ object, queue, key }], options);
  }

  blockOnAny(queues: readonly Place[], { timeout, words = [] }: Omit<WaitOptions, 'key'> = {}): void {
    const places = queues.map(({ object, queue, key = 0 }) => ({ object, queue: queue.name, key }));
    this.blocking = waitInQueues(places, timeout !== undefined, words);
  }

  sleep(_cycles?: number): void {
    this.blocking = { on: 'sleep' };
  }

  waiters(object: Address, queue: Queue, options: WaiterChoice = {}): Address[] {
    return chooseWaiters(this, object, queue, options).map(threadOfLink);
  }

  keptWords(thread: Address): number[] {
    const { wait } = this.state.threads[thread];
    return [...((wait?.on === 'queue' ? wait.words : this.wordsOfLeavers.get(thread)) ?? [])];
  }

  wakeOne(object: Address, queue: Queue, options: WakeOptions = {}): Address {
    const links = chooseWaiters(this, object, queue, options).slice(0, 1);
    wakeLinks(this, links, options.result);
    return threadOfLink(links[0] ?? 0);
  }

  wakeAll(object: Address, queue: Queue, options: WakeOptions = {}): number {
    const links = chooseWaiters(this, object, queue, options);
    wakeLinks(this, links, options.result);
    return links.length;
  }

  requeue(thread: Address, from: Place, to: Place): boolean {
    const [link] = chooseWaiters(this, from.object, from.queue, { thread, key: from.key });
    if (link === undefined) return false;
    const place = placeOfLink(this, link);
    unlink(this, link, place);
    linksIn(this, to.object, to.queue.name).push(link);
    Object.assign(place, { object: to.object, queue: to.queue.name, key: to.key ?? place.key });
    return true;
  }

  priorityOf(thread: Address): number {
    return this.state.threads[thread].priority;
  }

  setPriority(thread: Address, priority: number): void {
    stall(this, thread);
    assignPriority(this, thread, priority);
  }

  hasEnded(thread: Address): boolean {
    return this.state.threads[thread].hasEnded;
  }

  copyCap(to: SlotOperand, from: SlotOperand, rights: number = Rights.All): Failure | void {
    return copy(this, { to: this.capIn(to), from: this.capIn(from), rights });
  }

  mintCap(to: SlotOperand, from: SlotOperand, badge: number, rights: number = Rights.All): Failure | void {
    return mint(this, { to: this.capIn(to), from: this.capIn(from), rights, badge, guardBits: 0 });
  }

  moveCap(to: SlotOperand, from: SlotOperand): Failure | void {
    return move(this, { to: this.capIn(to), from: this.capIn(from) });
  }

  deleteCap(operand: SlotOperand): Failure | void {
    if (operand instanceof Failure) return operand;
    if (this.hookDepth > 0) this.deletions.push(operand.slot);
    else this.withoutPreemption(() => deleteCap(this, operand.slot));
  }

  callCores(cores: readonly number[], { name, model }: RemoteFunction, words: readonly number[] = []): number[] {
    if (!model) throw new Violation('bad-operand', `called m.callCores with ${name}, which has no model`);
    const { state } = this;
    const results = new Map<number, number>();
    for (const core of cores.toSorted((a, b) => Number(a === this.core) - Number(b === this.core))) {
      const allWords = Array.from({ length: MAX_KEPT_WORDS }, (_, index) => words[index] ?? 0);
      results.set(core, model({ state, core, thread: state.cores[core].current }, allWords) ?? 0);
    }
    return cores.map((core) => (results.get(core) as number) >>> 0);
  }

  /** What the handler last found at that address. */
  loadUser(address: number): number {
    return this.inputs.reads?.findLast(([at]) => at === address)?.[1] ?? 0;
  }

  private capIn(operand: SlotOperand): Cap | Failure {
    return operand instanceof Failure ? operand : capIn(this, operand.slot);
  }
}
