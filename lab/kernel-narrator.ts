import { describeRequest, describeResult, RARE_PATHS } from '../check/counterexample/syscall-text.ts';
import type { System } from '../kernel/boot/system.ts';
import { CoreLocal, Mailbox, RunQueue } from '../kernel/layout/globals.ts';
import { Endpoint, Notification, Slot, Tcb } from '../kernel/layout/objects.ts';
import type { Memory, MemoryView } from '../machine/memory.ts';
import type { Note, NoteValues } from '../machine/notes.ts';
import type { Field } from '../machine/struct.ts';
import { KernelReader } from './kernel-reader.ts';
import type { KernelSnapshot, Snapshot } from './messages.ts';
import { reasonText } from './word-text.ts';

export type Telling = Pick<Snapshot, 'text' | 'landmark'>;

/** All are decoded: the object whose field is written, the value, and the one that it replaces. */
type Gist = (object: string, value: string, old: string) => string;

const headGist: Gist = (queue, first, old) =>
  first === 'null'
    ? `takes ${old} off the queue of ${queue}, which is now empty`
    : `makes ${first} first in the queue of ${queue}`;

/** The writes that tell a syscall's story. */
const GISTS = new Map<Field, Gist>([
  [Tcb.state, (thread, state) => (state === 'Running' ? `wakes ${thread}` : `makes ${thread} ${state}`)],
  [
    Tcb.caller,
    (server, caller) =>
      caller === 'null' ? `uses up ${server}'s right to reply` : `lets ${server} reply to ${caller}`,
  ],
  [Tcb.resultTag, (thread, tag) => `delivers ${tag} to ${thread}`],
  [RunQueue.current, (_, thread) => (thread === 'null' ? 'finds no thread to run' : `switches to ${thread}`)],
  [CoreLocal.addressSpace, () => "switches to the next thread's address space"],
  [Mailbox.state, (mailbox, state) => `marks the entry in ${mailbox} as ${state}`],
  [Slot.kind, (slot, kind) => (kind === 'empty' ? `empties the slot ${slot}` : `fills the slot ${slot}: ${kind}`)],
  ...[Endpoint.head, Notification.head, ...RunQueue.heads].map((head): [Field, Gist] => [head, headGist]),
]);

const PATHS: Record<string, string> = {
  fastpath: 'has taken the fastpath: straight to the partner, with no scheduler',
  slowpath: 'has taken the slowpath, which ends in the scheduler',
  ...RARE_PATHS,
};

interface Lane {
  /** How many visits to the kernel it has begun. */
  visits: number;
  /** Why it is in the kernel, if it is. */
  entry?: string;
  /** Another core's entry, while this one runs it. */
  delegated?: string;
}

/** Follows each core into the kernel and out again, and puts the kernel's notes into words. */
export class KernelNarrator {
  readonly reader: KernelReader;
  private readonly lanes: Lane[];

  constructor(
    private readonly system: System,
    private readonly memory: Memory,
    view: MemoryView,
  ) {
    this.reader = new KernelReader(system.kernel.map, memory, view);
    this.lanes = system.cores.map(() => ({ visits: 0 }));
  }

  visitOf(core: number): number | undefined {
    return this.lanes[core].visits || undefined;
  }

  /** The core has come from user mode, or from idleness. A syscall has announced itself by then. */
  trap(core: number): void {
    if (this.lanes[core].entry === undefined) this.enter(core, 'an interrupt');
  }

  /** An abort has undone the handler's run. */
  abort(core: number): void {
    this.lanes[core].delegated = undefined;
  }

  tell(core: number, { kind, value }: Note): Telling | undefined {
    const { memory } = this;
    switch (kind) {
      case 'request': {
        const call = describeRequest(value.request, this.system.definitions, memory);
        this.enter(core, value.request.syscall);
        return {
          text: `enters the kernel: ${memory.nameOf(value.thread)} makes the syscall ${call}`,
          landmark: 'syscall',
        };
      }
      case 'arrive':
        return { text: `asks for the lock "${value}"` };
      case 'begin':
        return this.begin(core, value);
      case 'restart':
        this.lanes[core].delegated = undefined;
        return { text: `must start the handler again${value ? ', with exclusive access' : ''}` };
      case 'end':
        this.lanes[core].delegated = undefined;
        return { text: 'ends the handler' };
      case 'leave':
        return this.leave(core);
      case 'result':
        return { text: `is in user mode: ${memory.nameOf(value.thread)} gets ${describeResult(value.result)}` };
      case 'path':
        return Object.hasOwn(PATHS, value) ? { text: PATHS[value] } : undefined;
      case 'preemption':
        return value ? { text: 'gives way at a preemption point' } : undefined;
      case 'create':
      case 'delete':
        return { text: `has ${kind}d the ${value.type} ${memory.nameOf(value.object)}` };
    }
  }

  /** What a read means, if it is one of the few that matter to the story. */
  gistOfRead(address: number, field: Field | undefined, value: string): string | undefined {
    if (field !== Slot.object || value === 'null') return undefined;
    // A thread begins with a slot, which holds the root of its CSpace.
    const place = this.memory.locate(address);
    return place?.layout === Tcb.layout ? `finds ${place.object}'s table of caps` : `follows a cap to ${value}`;
  }

  /** The same for a write. */
  gistOfWrite(address: number, field: Field | undefined, value: string, old: string): string | undefined {
    if (!field || value === old) return undefined;
    return GISTS.get(field)?.(this.memory.nameOf(address - field.offset), value, old);
  }

  snapshot(holdsOf: (core: number) => string[]): KernelSnapshot {
    const state = this.reader.read();
    const cores = state.cores.map((each, core) => {
      const { entry, delegated } = this.lanes[core];
      return { ...each, entry: delegated ? `${entry}, and runs ${delegated}` : entry, holds: holdsOf(core) };
    });
    return { ...state, cores };
  }

  private enter(core: number, entry: string): void {
    this.lanes[core].visits++;
    this.lanes[core].entry = entry;
  }

  private begin(core: number, { core: owner, reason }: NoteValues['begin']): Telling {
    const name = reasonText(this.system.kernel, reason) as string;
    // A syscall that was preempted runs again without a trap.
    if (this.lanes[owner].entry === undefined) this.enter(owner, name);
    this.lanes[owner].entry = name;
    if (owner === core) return { text: `begins the handler of ${name}` };
    this.lanes[core].delegated = `${name} for core ${owner}`;
    return { text: `begins the handler of ${name} for core ${owner}`, landmark: 'hand-over' };
  }

  private leave(core: number): Telling {
    this.lanes[core].entry = undefined;
    const thread = this.reader.threadOn(core);
    return { text: thread === undefined ? 'goes idle' : `leaves the kernel, to run ${thread}` };
  }
}
