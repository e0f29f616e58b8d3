import isEqual from 'fast-deep-equal';
import { System } from '../../../kernel/boot/system.ts';
import type { Request } from '../../../kernel/interface/abi.ts';
import { encodeRequest } from '../../../kernel/interface/user.ts';
import { Tcb } from '../../../kernel/layout/objects.ts';
import type { KernelState } from '../../../kernel/spec/state.ts';
import { causeOf } from '../../../kernel/spec/step.ts';
import { type Pointer, WORD_BYTES } from '../../../machine/struct.ts';
import { VariableAudit } from '../../../machine/variables/audit.ts';
import { Interrupt } from '../../../machine/vectors.ts';
import { Violation } from '../../../machine/violation.ts';
import { byName } from '../../../support/names.ts';
import { isModelled, modelReference, type Reference, serialReference } from '../../monitors/reference-kernel.ts';
import { inputOf, userWordsIn } from '../boot-case.ts';
import type { CaseCall } from '../case.ts';
import type { ScriptStep } from './script.ts';

/** The kernel after some steps. It is immutable, so any number of scripts can go on from it. */
export interface Position {
  readonly script: readonly ScriptStep[];
  readonly state: KernelState;
  readonly words: Uint32Array;
  /** Each thread's latest request, which the kernel runs again if it was cut short. */
  readonly requests: readonly (Request | undefined)[];
}

/** One step can set off a few entries: IPIs, and syscalls that are made again. */
const MOST_FOLLOW_UPS = 20;

/**
 * Runs a case's entries one at a time, straight on copies of memory, with no strategy and no schedule. That is about a
 * hundred times cheaper than a real run. A step throws if the handlers break an invariant, or differ from the model.
 */
export class SerialKernel {
  readonly start: Position;
  /** The addresses of the case's threads. */
  readonly threads: readonly number[];
  private readonly userWords: readonly Pointer<'user'>[];
  private readonly handlers: Reference;
  private readonly model: Reference;

  constructor(
    private readonly system: System,
    audit: VariableAudit,
  ) {
    const { memory } = system;
    const state = system.inspect();
    this.start = { script: [], state, words: memory.words.slice(0, memory.end / WORD_BYTES), requests: [] };
    this.threads = state.programs.slice(1);
    this.userWords = userWordsIn(memory);
    this.handlers = serialReference(system, audit);
    this.model = modelReference(system);
  }

  /** The threads that can make a call or end, since each is running on its core. */
  running({ state }: Position): number[] {
    return state.cores.map(({ current }) => this.threads.indexOf(current)).filter((thread) => thread >= 0);
  }

  /** The threads whose timeouts can fire. */
  timed({ state }: Position): number[] {
    const hasTimer = (address: number): boolean => {
      const wait = state.threads[address]?.wait;
      return wait?.on === 'sleep' || (wait?.on === 'queue' && wait.hasTimeout);
    };
    return [...this.threads.keys()].filter((thread) => hasTimer(this.threads[thread]));
  }

  take(before: Position, step: ScriptStep): Position {
    const { thread, does } = step;
    const core = before.state.threads[this.threads[thread]].affinity;
    let position: Position = { ...before, script: [...before.script, step] };
    if (does === 'exit') position = this.enter(position, core, Interrupt.Exit);
    else if (does === 'timeout') position = this.enter(position, core, Interrupt.Timeout + thread + 1);
    else position = this.call(position, core, thread, does);
    for (let count = 0; count < MOST_FOLLOW_UPS; count++) {
      const next = this.followUp(position);
      if (!next) break;
      position = next;
    }
    return position;
  }

  private call(before: Position, core: number, thread: number, call: CaseCall): Position {
    const { syscalls, map } = this.system.kernel;
    const syscall = byName('syscall', syscalls, call.syscall);
    const typeNames = map.types.map(({ name }) => name);
    const requests = [...before.requests];
    requests[thread] = encodeRequest(syscall, inputOf(call, thread, 0, this.userWords), typeNames);
    const words = call.store ? before.words.with(this.userWords[call.store[0]] >>> 2, call.store[1]) : before.words;
    return this.enter({ ...before, words, requests }, core, syscalls.indexOf(syscall) + 1);
  }

  /** The next entry that needs no step of its own, if there is one. */
  private followUp(position: Position): Position | undefined {
    const { state, words } = position;
    for (const [core, { current, ipiPending }] of state.cores.entries()) {
      if (ipiPending) return this.enter(position, core, Interrupt.Reschedule);
      if (!this.threads.includes(current)) continue;
      if (state.threads[current].hasEnded) return this.enter(position, core, Interrupt.Exit);
      const unfinished = words[(current + Tcb.syscall.offset) >>> 2];
      if (unfinished) return this.enter(position, core, unfinished);
    }
  }

  private enter(before: Position, core: number, reason: number): Position {
    const { system } = this;
    const thread = before.state.cores[core].current;
    const request = before.requests[this.threads.indexOf(thread)] as Request;
    const cause = causeOf(reason) ?? request;
    const entry = { core, ranOn: core, thread, reason, cause };
    const from = { state: before.state, words: before.words, finished: [] };
    const words = this.handlers(from, entry).words as Uint32Array;
    const state = system.inspectShared(system.memory.over(words));
    if (isModelled(system, entry)) {
      const reads = this.userWords.map((address) => [address, before.words[address >>> 2]] as const);
      const expected = this.model(from, { ...entry, reads }).state;
      if (!isEqual(expected, state)) throw new Violation('model', 'left another state than the model gives');
    }
    return { ...before, state, words };
  }
}
