import isEqual from 'fast-deep-equal';
import type { QueueNote, ReadNote } from '../../kernel/notes.ts';
import type { Note } from '../../machine/notes.ts';
import type { UntimedEngine } from '../../machine/untimed/engine.ts';
import type { Monitor } from '../../machine/untimed/events.ts';
import { Violation } from '../../machine/violation.ts';

const WORDS = 3;

/**
 * Catches a handler that blocks on the strength of a user word, after the word has changed and its waker has been and
 * gone. The model cannot: user memory is no part of its state, so to it the wake-up merely came first.
 */
export class LostWakeupMonitor implements Monitor {
  /** For each core: the address that its entry last read, the value, and the number of the wake-ups missed since. */
  private readonly first: number;
  private readonly missed: (readonly QueueNote[])[] = [[]];
  private readonly numbers = new Map<string, number>();

  constructor(private readonly machine: UntimedEngine) {
    this.first = machine.state.reserve(WORDS * machine.cores.length);
  }

  note(core: number, { kind, value }: Note): void {
    if (kind === 'end' || kind === 'restart') this.remember(core, [0, 0]);
    else if (kind === 'read') this.remember(core, value);
    else if (kind === 'block') this.block(core, value);
    else if (kind === 'wake') for (const { id } of this.machine.cores) if (id !== core) this.wake(id, value);
  }

  private remember(core: number, [address, value]: ReadNote): void {
    for (const [offset, word] of [address, value, 0].entries())
      this.machine.state.set(this.first + WORDS * core + offset, word);
  }

  private recall(core: number): Uint32Array {
    return this.machine.state.words.subarray(this.first + WORDS * core, this.first + WORDS * (core + 1));
  }

  private wake(reader: number, wake: QueueNote): void {
    const { state } = this.machine;
    const [address, value, missed] = this.recall(reader);
    if (
      address === 0 ||
      state.words[address >>> 2] === value ||
      this.missed[missed].some((each) => isEqual(each, wake))
    )
      return;
    const wakes = [...this.missed[missed], wake];
    const name = JSON.stringify(wakes);
    if (!this.numbers.has(name)) this.numbers.set(name, this.missed.push(wakes) - 1);
    state.set(this.first + WORDS * reader + 2, this.numbers.get(name) as number);
  }

  private block(core: number, { object, queue, key }: QueueNote): void {
    const [address, value, missed] = this.recall(core);
    if (
      !this.missed[missed].some((wake) => wake.object === object && wake.queue === queue && (wake.key ?? key) === key)
    )
      return;
    const { memory } = this.machine.image;
    throw new Violation(
      'lost-wakeup',
      `blocked on ${memory.nameOf(object)} because ${memory.describe(address)} was ${value}, but since that read the ` +
        'word has changed and its waker has found nobody. Lock the object before reading the word',
    );
  }
}
