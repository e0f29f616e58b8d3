import isEqual from 'fast-deep-equal';
import type { System } from '../../kernel/boot/system.ts';
import { handle } from '../../kernel/handle.ts';
import type { SyscallResult } from '../../kernel/interface/abi.ts';
import { HandlerContext } from '../../kernel/interface/handler-context.ts';
import { writeRequest } from '../../kernel/interface/user.ts';
import { RunQueue, UserWord } from '../../kernel/layout/globals.ts';
import { Tcb, type TcbPointer } from '../../kernel/layout/objects.ts';
import { parkCurrentThread, runFunction } from '../../kernel/remote-call.ts';
import type { EntryInputs } from '../../kernel/spec/model.ts';
import { entriesOf, type KernelState } from '../../kernel/spec/state.ts';
import { type Cause, step } from '../../kernel/spec/step.ts';
import { Cpu } from '../../machine/cpu.ts';
import type { Decoded, Task } from '../../machine/instruction.ts';
import type { Note } from '../../machine/notes.ts';
import { Op } from '../../machine/operations.ts';
import { runDirectly } from '../../machine/run-directly.ts';
import { JUMP_CYCLES } from '../../machine/untimed/clock.ts';
import type { VariableAudit } from '../../machine/variables/audit.ts';
import { Execution } from '../../machine/variables/execution.ts';
import { tracking } from '../../machine/variables/tracker.ts';

/** One kernel entry. `reason` is a syscall's number or an `Interrupt`. */
export interface Entry extends EntryInputs {
  /** The core whose entry it is, and the one that ran it. */
  readonly core: number;
  readonly ranOn: number;
  readonly thread: number;
  readonly reason: number;
  readonly cause: Cause;
  /** What it drew at random, and its readings of the clock. */
  readonly random?: readonly number[];
  readonly now?: readonly number[];
}

export interface Finished {
  readonly thread: number;
  readonly result: SyscallResult;
}

/** Where a reference kernel has got to, running entries one at a time. */
export interface ReferenceState {
  readonly state: KernelState;
  /** The syscalls that it has finished on the way. */
  readonly finished: readonly Finished[];
  /** All of memory, if entries without a model may come. */
  readonly words?: Uint32Array;
}

/** Says what an entry should do. */
export type Reference = (before: ReferenceState, entry: Entry) => ReferenceState;

/** Many schedules make the same entry in the same state. */
export function memoised(reference: Reference): Reference {
  const known = new WeakMap<KernelState, [Entry, ReferenceState][]>();
  return (before, entry) => {
    const steps = known.get(before.state) ?? [];
    let after = steps.find(([other]) => isEqual(other, entry))?.[1];
    if (!after) {
      after = reference({ ...before, finished: [] }, entry);
      known.set(before.state, [...steps, [entry, after]]);
    }
    return { ...after, finished: [...before.finished, ...after.finished] };
  };
}

export function modelReference({ definitions }: System): Reference {
  return (before, entry) => {
    const state = step(definitions, before.state, entry.core, entry.cause, entry);
    // Finishing a syscall always makes a new result object, and immer shares whatever did not change.
    const finished = entriesOf(state.threads)
      .filter(([thread, { result }]) => (before.state.threads[thread]?.result ?? result) !== result)
      .map(([thread, { result }]) => ({ thread, result }));
    return { state, finished: [...before.finished, ...finished] };
  };
}

/** Gives a handler the readings, random numbers and user words that it had in the real run. After those, time moves on. */
function repeatChoices(
  { now = [], random = [], reads = [] }: Entry,
  { durations }: VariableAudit,
): (instruction: Decoded) => number | undefined {
  const readings = [...now];
  const draws = [...random];
  const words = [...reads];
  let reading = 0;
  const later = (): number => (durations.isShared ? reading + JUMP_CYCLES : durations.longestReading);
  return ({ op, operand, field }) => {
    if (op === Op.Now) {
      reading = readings.shift() ?? later();
      return reading;
    }
    if (op === Op.Random) return (draws.shift() ?? 0) % operand;
    return op === Op.Load && field === UserWord.word ? (words.shift() ?? reads.at(-1))?.[1] : undefined;
  };
}

/** For syscalls without a model: the handlers themselves, run alone on a copy of memory. */
export function serialReference({ kernel, memory, snapshots }: System, audit: VariableAudit): Reference {
  function* runAlone(cpu: Cpu, { reason, cause, wasPreempted = false, pointsPassed = 0 }: Entry): Task {
    const thread: TcbPointer = yield* cpu.load(kernel.map.runQueues[cpu.id], RunQueue.current);
    if (typeof cause === 'object') {
      yield* writeRequest(cpu, thread, kernel.syscalls[reason - 1], cause);
      yield* cpu.store(thread, Tcb.syscall, reason);
    }
    const k: HandlerContext = new HandlerContext(kernel.map, cpu, thread, {
      *stallCore(core) {
        yield* parkCurrentThread(k, core);
      },
      *callCores(cores, code, words) {
        const results: number[] = [];
        for (const core of cores) results.push(yield* runFunction(new Cpu(core, cpu.issuer), kernel.map, code, words));
        return results;
      },
      callOwnCore: (code, words) => runFunction(cpu, kernel.map, code, words),
      *mustGiveWay() {
        const givesWay = wasPreempted && pointsPassed === 0;
        pointsPassed--;
        return givesWay;
      },
    });
    yield* handle(k, kernel, reason);
  }

  return (before, entry) => {
    const copy = memory.over((before.words as Uint32Array).slice());
    const threads: number[] = [];
    function note({ kind, value }: Note): void {
      if (kind === 'finish') threads.push(value);
    }
    const surroundings = { note, choose: repeatChoices(entry, audit) };
    tracking(new Execution(audit), () => runDirectly(copy, entry.core, (cpu) => runAlone(cpu, entry), surroundings));
    const state = snapshots.shared(copy);
    const finished = threads
      .filter((at) => state.threads[at])
      .map((at) => ({ thread: at, result: state.threads[at].result }));
    return { state, finished: [...before.finished, ...finished], words: copy.words };
  };
}

/** A type's hooks can run in almost any entry. */
export const hooksAreModelled = ({ definitions }: System): boolean =>
  definitions.types.every((type) => !('model' in type) || type.model);

export function isModelled(system: System, { cause, reason }: Entry): boolean {
  return (
    hooksAreModelled(system) && (typeof cause === 'string' || system.kernel.syscalls[reason - 1].model !== undefined)
  );
}
