import isEqual from 'fast-deep-equal';
import type { System } from '../../kernel/boot/system.ts';
import { Snapshots } from '../../kernel/snapshot/snapshot.ts';
import type { KernelState } from '../../kernel/spec/state.ts';
import type { Memory } from '../../machine/memory.ts';
import type { Note } from '../../machine/notes.ts';
import type { UntimedEngine } from '../../machine/untimed/engine.ts';
import type { Monitor } from '../../machine/untimed/events.ts';
import { Violation } from '../../machine/violation.ts';
import { InputError } from '../../support/errors.ts';
import { getOrInsert } from '../../support/maps.ts';
import { describeResult } from '../counterexample/syscall-text.ts';
import { Visited } from '../explorer/visited.ts';
import { type Checkpoint, extendHistory, type History, intervalsOf, isHistoryNote, isQuiet } from './history.ts';
import {
  type Finished,
  hooksAreModelled,
  isModelled,
  memoised,
  modelReference,
  type Reference,
  type ReferenceState,
  serialReference,
} from './reference-kernel.ts';
import { findOrder } from './serialisability.ts';

const MAY_END_HISTORY: readonly Note['kind'][] = ['end', 'restart', 'result'];

/** A history with a number, and what is known to follow it. */
interface NumberedHistory {
  readonly id: number;
  readonly history: History;
  readonly isQuiet: boolean;
  readonly next: Map<unknown, NumberedHistory>;
  /** The states that have passed the check at its end, and where each leads. */
  readonly passed: Map<KernelState, NumberedHistory>;
}

/**
 * Whenever no core is inside an entry, checks the invariants, and that the kernel's state and every result so far are
 * those of the model for some order of the entries.
 */
export class KernelMonitor implements Monitor {
  private readonly known: NumberedHistory[] = [];
  private readonly byName = new Map<string, NumberedHistory>();
  private readonly checkpoints = new Map<KernelState, Checkpoint>();
  private readonly references: { readonly model: Reference; readonly serial: Reference };
  private readonly word: number;
  private decoded = { lockWords: 0, images: new Visited(), states: [] as KernelState[] };

  constructor(
    private readonly machine: UntimedEngine,
    private readonly system: System,
    /** True for a search, which reaches one history in many ways and must recognise it. */
    private readonly remembers: boolean,
  ) {
    this.word = machine.state.reserve(1);
    this.references = {
      model: memoised(modelReference(system)),
      serial: memoised(serialReference(system, machine.options.audit)),
    };
    const checkpoint = this.checkpoint(stateAtBoot(system), system.memory);
    this.intern({ checkpoint, owed: [], requests: {}, events: [], returned: [] });
  }

  note(core: number, note: Note): void {
    if (!isHistoryNote(note)) return;
    const { kind, value } = note;
    const { history, next } = this.current;
    const key = typeof value === 'object' ? value : `${kind} ${core} ${value}`;
    const extended = getOrInsert(next, key, () => this.intern(extendHistory(history, core, note)));
    this.machine.state.set(this.word, extended.id);
    if (extended.isQuiet && MAY_END_HISTORY.includes(kind))
      this.machine.state.set(this.word, this.conclude(extended).id);
  }

  atRest(): void {
    const { unmasked } = this.machine.settled((memory) =>
      this.system.inspectAtRest(memory, this.system.inspectShared(memory)),
    );
    const line = unmasked.findIndex((isUnmasked, each) => isUnmasked !== this.machine.interrupts.isUnmasked(each));
    if (line >= 0)
      throw new Violation(
        'irq-mask',
        `the kernel and the interrupt controller disagree on whether line ${line} is masked`,
      );
  }

  /** The state that the entries ended so far should have left, and the one in memory, as far as either can be had. */
  compare(): { expected: KernelState; actual: KernelState } | undefined {
    try {
      const actual = this.machine.settled((memory) => new Snapshots(this.system.kernel.map, memory, false).of(memory));
      return { expected: this.inOrderOfEnding(this.current.history).state, actual };
    } catch {
      return undefined;
    }
  }

  private get current(): NumberedHistory {
    return this.known[this.machine.state.words[this.word]];
  }

  private conclude({ history, passed }: NumberedHistory): NumberedHistory {
    if (history.events.length === 0) return this.judge(history, history.checkpoint);
    return this.machine.settled((memory) => {
      const state = this.stateIn(memory);
      if (!passed.has(state)) passed.set(state, this.judge(history, this.checkpoint(state, memory)));
      return passed.get(state) as NumberedHistory;
    });
  }

  /** A search meets the same memory again and again. It knows that by its hash, as it knows its own states. */
  private stateIn(memory: Memory): KernelState {
    if (!this.remembers) return this.system.inspectShared(memory);
    const { lockWords } = this.system.kernel.map;
    // A field that turns out to be a lock is no longer part of the kernel's state.
    if (this.decoded.lockWords !== lockWords.size)
      this.decoded = { lockWords: lockWords.size, images: new Visited(), states: [] };
    const { images, states } = this.decoded;
    const { low, high } = this.machine.state.hashOfMemory();
    const number = images.visit(low, high) || images.size;
    states[number - 1] ??= this.system.inspectShared(memory);
    return states[number - 1];
  }

  private judge(history: History, checkpoint: Checkpoint): NumberedHistory {
    const { state } = checkpoint;
    const accepts = (outcome: ReferenceState): boolean =>
      isEqual(outcome.state, state) && !(this.unclaimed(history, outcome) instanceof Violation);
    const outcome = findOrder(this.referenceFor(history), startOf(history), intervalsOf(history), accepts);
    if (!outcome) throw this.failure(history);
    const owed = (this.unclaimed(history, outcome) as number[]).filter((thread) => state.threads[thread]);
    return this.intern({ ...history, checkpoint, owed: owed.sort(), events: [], returned: [] });
  }

  /** Matches what threads got back with what the kernel finished. Returns those that still have a result to get. */
  private unclaimed({ returned, requests }: History, { finished }: ReferenceState): number[] | Violation {
    const left = [...finished];
    const call = ({ thread }: Finished): string =>
      `${this.system.memory.nameOf(thread)}'s ${requests[thread]?.syscall}`;
    for (const got of returned) {
      const index = left.findIndex(({ thread }) => thread === got.thread);
      if (index < 0) return new Violation('lost-syscall', `${call(got)} returned, but the kernel never finished it`);
      const [{ result }] = left.splice(index, 1);
      if (isEqual(result, got.result)) continue;
      return new Violation(
        'wrong-result',
        `${call(got)} returned ${describeResult(got.result)}, not ${describeResult(result)}`,
      );
    }
    const twice = left.find(({ thread }, index) => left.findIndex((other) => other.thread === thread) < index);
    return twice
      ? new Violation('repeated-syscall', `${call(twice)} finished twice`)
      : left.map(({ thread }) => thread);
  }

  private failure(history: History): Violation {
    const intervals = intervalsOf(history);
    const inOrder = findOrder(this.referenceFor(history), startOf(history), intervals, () => true);
    const problem = inOrder && this.unclaimed(history, inOrder);
    if (problem instanceof Violation) return problem;
    const names = intervals.map(({ entry: { cause } }) => (typeof cause === 'object' ? cause.syscall : cause));
    const judge = this.isModelled(history) ? 'the model' : 'running the handlers one at a time';
    const hint = intervals[0]?.entry.wasPreempted ? ', where it was preempted' : '';
    if (names.length === 1) return new Violation('model', `${names[0]} left another state than ${judge} gives${hint}`);
    return new Violation('serialisability', `${names.join(', ')} left a state that ${judge} gives in no order`);
  }

  private inOrderOfEnding(history: History): ReferenceState {
    const reference = this.referenceFor(history);
    return intervalsOf(history).reduce((progress, { entry }) => reference(progress, entry), startOf(history));
  }

  private isModelled({ events }: History): boolean {
    const { system } = this;
    return hooksAreModelled(system) && events.every((event) => typeof event === 'number' || isModelled(system, event));
  }

  private referenceFor(history: History): Reference {
    return this.references[this.isModelled(history) ? 'model' : 'serial'];
  }

  private checkpoint(state: KernelState, { words }: Memory): Checkpoint {
    if (!this.checkpoints.has(state)) {
      const needsMemory = !hooksAreModelled(this.system) || this.system.kernel.syscalls.some(({ model }) => !model);
      this.checkpoints.set(state, { id: this.checkpoints.size, state, words: needsMemory ? words.slice() : undefined });
    }
    return this.checkpoints.get(state) as Checkpoint;
  }

  private intern(history: History): NumberedHistory {
    const name = this.remembers ? JSON.stringify({ ...history, checkpoint: history.checkpoint.id }) : undefined;
    const known = name === undefined ? undefined : this.byName.get(name);
    if (known) return known;
    const numbered = { id: this.known.length, history, isQuiet: isQuiet(history), next: new Map(), passed: new Map() };
    this.known.push(numbered);
    if (name !== undefined) this.byName.set(name, numbered);
    return numbered;
  }
}

/** There is no run to show yet, and the fault lies with the invariant or with what was booted. */
function stateAtBoot(system: System): KernelState {
  try {
    return system.inspectShared(system.memory);
  } catch (thrown) {
    if (!(thrown instanceof Violation)) throw thrown;
    throw new InputError(`The invariant ${thrown.rule} is broken before any thread has run: ${thrown.message}.`);
  }
}

function startOf({ checkpoint: { state, words }, owed }: History): ReferenceState {
  return { state, words, finished: owed.map((thread) => ({ thread, result: state.threads[thread].result })) };
}
