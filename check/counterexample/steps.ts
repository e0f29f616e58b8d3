import { UserWord } from '../../kernel/layout/globals.ts';
import { describeAccess, describeValue } from '../../machine/access-text.ts';
import { Node } from '../../machine/automaton/node.ts';
import { FLAG_RAISED, mayFailSpuriously } from '../../machine/instruction.ts';
import { type Note, noteIn } from '../../machine/notes.ts';
import { isAccess, isWrite, Op } from '../../machine/operations.ts';
import { placeOf } from '../../machine/source-places.ts';
import { type Field, WHOLE_WORD } from '../../machine/struct.ts';
import { JUMP_CYCLES } from '../../machine/untimed/clock.ts';
import { accessIn, type StepEvent, waitsInBuffer } from '../../machine/untimed/events.ts';
import { DataRace } from '../../machine/untimed/partial-order-reduction.ts';
import { Interrupt, isFromDevice, splitVector } from '../../machine/vectors.ts';
import type { Violation } from '../../machine/violation.ts';
import type { Harness } from '../harness.ts';
import { describeCall, describeReturned } from '../monitors/linearizability.ts';
import { FIFO } from '../monitors/lock-fifo.ts';
import { Turn } from '../scenarios/linearizable.ts';
import { SectionFault, Shared } from '../scenarios/mutex.ts';
import type { Step } from './counterexample.ts';
import { describeRequest, describeResult, RARE_PATHS } from './syscall-text.ts';

const INTERRUPTS: Record<number, string> = {
  [Interrupt.RemoteCall]: 'a remote-call IPI',
  [Interrupt.Reschedule]: 'a reschedule IPI',
  [Interrupt.Delegation]: 'a delegation IPI',
  [Interrupt.Timer]: 'a timer tick',
  [Interrupt.Exit]: 'the end of a thread',
};

function interruptText(vector: number): string | undefined {
  const [kind, number] = splitVector(vector);
  if (kind === Interrupt.Device) return `an interrupt on line ${number}`;
  return kind === Interrupt.Timeout ? 'a timeout' : INTERRUPTS[kind];
}

function timeText(reading: number): string {
  const jumps = Math.floor(reading / JUMP_CYCLES);
  const cycles = reading % JUMP_CYCLES;
  if (jumps === 0) return String(cycles);
  return cycles === 0 ? `after jump ${jumps}` : `${cycles} cycles after jump ${jumps}`;
}

const PATHS: Record<string, string> = {
  fallback: 'falls back on the lock',
  ...RARE_PATHS,
};

const PLAIN: Partial<Record<Op, string>> = { [Op.Begin]: 'XBEGIN', [Op.End]: 'XEND', [Op.Fault]: 'faults' };

/** The words that our scenarios keep for themselves, and that play no part in this violation. */
function bookkeepingOf(violation: Violation): Field[] {
  const isWitness = (field: Field): boolean =>
    violation instanceof SectionFault ? field === violation.witness : violation instanceof DataRace;
  return [...Turn.layout.fields, ...Shared.layout.fields.filter((field) => !isWitness(field))];
}

/** Puts a run's events into words. Most accesses are left out: those to words that only one core uses, or that none writes. */
export class StepDescriber {
  private readonly fields = new Map<number, Field | undefined>();
  private readonly shown: Set<number>;
  /** Stores that other cores had a turn in front of, and the drains that ended that. */
  private readonly delayed = new Set<StepEvent>();
  /** The stores that wait after each event. */
  private readonly buffered = new Map<StepEvent, { core: number; node: Node; result: number }[]>();

  constructor(
    private readonly harness: Harness,
    events: readonly StepEvent[],
    private readonly violation: Violation,
  ) {
    const users = new Map<number, Set<number>>();
    const written = new Set<number>();
    const use = (core: number, { op, address, field }: Node): void => {
      if (!isAccess(op)) return;
      // The kernel does not know a user word's own name.
      this.fields.set(address, field === UserWord.word || field?.mask !== WHOLE_WORD ? undefined : field);
      users.set(address, (users.get(address) ?? new Set<number>()).add(core));
      if (isWrite(op)) written.add(address);
    };
    for (const event of events) {
      if (event.kind === 'instruction') use(event.core, event.node);
      if (event.kind === 'promise') for (const node of [event.store, event.node]) use(event.core, node);
    }
    for (const { id, node } of harness.machine.cores) if (node.op === Op.Spin) use(id, node);
    const isData = (address: number): boolean => this.isObjectData(address);
    // A word of a struct that is freed is part of the story, even if nothing writes it.
    if (events.some((event) => event.kind === 'instruction' && event.node.op === Op.Free))
      for (const address of users.keys()) written.add(address);
    const shared = [...written].filter((address) => !harness.system || (users.get(address)?.size ?? 0) > 1);
    // With no race to show, what the handlers changed is the story.
    const changed = shared.some(isData) ? [] : [...written].filter(isData);
    const bookkeeping: readonly unknown[] = bookkeepingOf(violation);
    const isBookkeeping = (address: number): boolean => bookkeeping.includes(this.fields.get(address));
    this.shown = new Set([...shared, ...changed].filter((address) => !isBookkeeping(address)));
    this.findDelayedStores(events);
  }

  describe(event: StepEvent): Step | undefined {
    const text = this.textOf(event);
    if (text === undefined) return undefined;
    const place = event.kind === 'instruction' && event.node.op !== Op.Note && placeOf(event.node.source);
    const buffered = (this.buffered.get(event) ?? []).map(({ core, node, result }) => ({
      core,
      text: this.accessText(node, result, false).replace('writes ', ''),
    }));
    return { core: event.core, text, ...(place && { place }), ...(buffered.length > 0 && { buffered }) };
  }

  isShared(address: number): boolean {
    return this.shown.has(address);
  }

  /** A struct's place in its array, if it is in one. */
  indexOf(struct: number): number | undefined {
    return this.harness.machine.image.memory.locate(struct)?.index;
  }

  word(address: number): string {
    return this.harness.machine.image.memory.describe(address, this.fields.get(address));
  }

  private isObjectData(address: number): boolean {
    const field = this.fields.get(address);
    const types = this.harness.system?.kernel.map.types ?? [];
    return (
      field?.guard !== 'register' &&
      field?.guard !== 'sync' &&
      types.some(({ struct }) => struct?.layout.name === field?.struct)
    );
  }

  private findDelayedStores(events: readonly StepEvent[]): void {
    const waiting: { event: StepEvent & { node: Node; result: number }; address: number; overtaken: boolean }[] = [];
    for (const [at, event] of events.entries()) {
      if (event.kind === 'instruction' && waitsInBuffer(events, at))
        waiting.push({ event, address: event.node.address, overtaken: false });
      const address = event.kind === 'drain' ? event.address : accessIn(event)?.address;
      for (const store of waiting) store.overtaken ||= this.shown.has(store.address) && store.event.core !== event.core;
      if (event.kind === 'drain' && !event.stays) {
        const index = waiting.findIndex((store) => store.event.core === event.core && store.address === address);
        const [store] = waiting.splice(index, 1);
        if (store?.overtaken) this.delayed.add(store.event).add(event);
      }
      const shown = waiting.filter((store) => this.shown.has(store.address));
      if (shown.length > 0)
        this.buffered.set(
          event,
          shown.map((store) => store.event),
        );
    }
    for (const { event, overtaken } of waiting) if (overtaken) this.delayed.add(event);
  }

  private textOf(event: StepEvent): string | undefined {
    switch (event.kind) {
      case 'interrupt':
        return `takes ${interruptText(event.vector)}`;
      case 'abort':
        return this.abortText(event);
      case 'buffer':
        return undefined;
      case 'stale':
        return `that is stale: memory holds ${this.value(event.address, event.newest)}`;
      case 'promise':
        return `writes ${this.word(event.store.address)} = ${this.value(event.store.address, event.value)} early, before it reads ${this.word(event.node.address)}`;
      case 'drain':
        return this.delayed.has(event)
          ? `drains ${this.word(event.address)} = ${this.value(event.address, event.value)}`
          : undefined;
      default: {
        const { node, result } = event;
        if (node.op === Op.Note) return this.noteText(event.core, noteIn(node));
        if (node.op === Op.SendIpi && isFromDevice(node.second))
          return `unmasks line ${node.second - Interrupt.Device}`;
        if (node.op === Op.MaskInterrupts) return `${node.operand ? 'disables' : 'enables'} interrupts`;
        if (node.op === Op.Allocate) return `allocates ${this.harness.machine.image.memory.nameOf(result)}`;
        if (node.op === Op.Free) return `frees ${this.harness.machine.image.memory.nameOf(node.operand)}`;
        if (node.op === Op.SetTimer) return 'sets a timer';
        if (node.op === Op.SendIpi) return `sends ${INTERRUPTS[node.second]} to core ${node.operand}`;
        if (mayFailSpuriously(node)) return result ? 'compareExchangeWeak fails for no reason' : undefined;
        if (node.op === Op.Random && this.harness.instance.monitors) return undefined;
        if (node.op === Op.Random) return `draws ${result} at random`;
        if (node.op === Op.Now) return `reads the clock: ${timeText(result)}`;
        if (node.op === Op.Work) return `works for ${node.operand} cycles`;
        if (!isAccess(node.op)) return PLAIN[node.op];
        return this.shown.has(node.address) ? this.accessText(node, result, this.delayed.has(event)) : undefined;
      }
    }
  }

  private abortText(event: StepEvent & { kind: 'abort' }): string {
    const text = `aborts: ${event.cause}, status 0x${event.status.toString(16)}`;
    return event.isAtBegin ? `XBEGIN, which ${text}. Any transaction can abort` : text;
  }

  private accessText(node: Node, result: number, delayed: boolean): string {
    const { memory } = this.harness.machine.image;
    const { op, address } = node;
    // The kernel does not know a user word's own name.
    const isUserWord = node.field === UserWord.word;
    const field = isUserWord ? undefined : node.field;
    const word = memory.describe(address, field);
    if (result === FLAG_RAISED) return `stops waiting on ${word} to serve a call`;
    if (op === Op.Spin && !Number.isNaN(result)) return `waits until ${word}: ${describeValue(memory, field, result)}`;
    return describeAccess(memory, { ...node, field }, result, delayed);
  }

  private value(address: number, value: number): string {
    return describeValue(this.harness.machine.image.memory, this.fields.get(address), value);
  }

  private noteText(core: number, { kind, value }: Note): string | undefined {
    const { system, locks } = this.harness;
    if (kind === 'acquire' || kind === 'release') return `${kind}s ${locks.nameOf(value)}`;
    if (kind === 'arrive') return this.violation.rule === FIFO ? `calls acquire on ${value}` : undefined;
    if (kind === 'path') return PATHS[value];
    if (kind === 'structure call') return `┌ ${describeCall(value)}`;
    if (kind === 'structure result') return `└ returns ${describeReturned(value)}`;
    if (!system) return `notes ${kind} ${JSON.stringify(value) ?? ''}`;
    switch (kind) {
      case 'request':
        return `${system.memory.nameOf(value.thread)}: ${describeRequest(value.request, system.definitions, system.memory)}`;
      case 'result':
        return `${system.memory.nameOf(value.thread)} gets ${describeResult(value.result)}`;
      case 'begin': {
        const name = interruptText(value.reason) ?? system.kernel.syscalls[value.reason - 1].name;
        return `┌ handles ${name}${value.core === core ? '' : ` for core ${value.core}`}`;
      }
      case 'preemption':
        return value ? 'is preempted' : undefined;
      case 'block':
      case 'wake': {
        const { object, queue } = value;
        return `${kind === 'block' ? 'blocks on' : 'wakes from'} ${system.memory.nameOf(object)}.${queue}`;
      }
      case 'requeue':
        return `moves ${system.memory.nameOf(value.thread)} to ${system.memory.nameOf(value.object)}.${value.queue}`;
      case 'delete':
        return `has deleted ${system.memory.nameOf(value.object)}`;
      case 'end':
        return '└ done';
      case 'restart':
        return `└ starts again${value ? ', with exclusive access' : ''}`;
    }
  }
}
