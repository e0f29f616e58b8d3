import type { Kernel } from '../kernel/handle.ts';
import { LookupFailure, Rights } from '../kernel/interface/abi.ts';
import { capCountOf, errorOf, labelOf, lengthOf } from '../kernel/interface/tag.ts';
import { Extensions, Frame, Hold, Mailbox, RemoteCall, UserWord } from '../kernel/layout/globals.ts';
import {
  Endpoint,
  EndpointState,
  Notification,
  NotificationState,
  Slot,
  Tcb,
  ThreadState,
} from '../kernel/layout/objects.ts';
import { typeNumberOf, unpackCap } from '../kernel/objects/cap.ts';
import { STALL, STOP } from '../kernel/remote-call.ts';
import { describeValue } from '../machine/access-text.ts';
import type { Memory } from '../machine/memory.ts';
import type { Field } from '../machine/struct.ts';
import { Interrupt, isTrap, splitVector } from '../machine/vectors.ts';
import { plural } from '../support/printing.ts';

/** Undefined for a word that means nothing there, as in a kernel that a race has corrupted. */
type Decoder = (word: number) => string | undefined;

const SINGLE_RIGHTS = ['Write', 'Read', 'Grant', 'GrantReply'] as const;
const REQUESTS: Record<number, string> = { 0: 'none', [STALL]: 'stall', [STOP]: 'stop' };
/** kernel/delegation.ts numbers these first. Then each core has two states: posted to it, and taken by it. */
const MAILBOX_STATES = ['empty', 'done', 'posted'];

function rightsText(rights: number): string {
  if (rights === Rights.All) return 'all rights';
  return SINGLE_RIGHTS.filter((name) => rights & Rights[name]).join('+') || 'no rights';
}

function kindText({ map }: Kernel, kind: number): string | undefined {
  if (kind === 0) return 'empty';
  if (!map.types[typeNumberOf(kind)]) return undefined;
  const { type, rights, bits } = unpackCap(map, 0, kind, 0, 0);
  if (type === 'cnode') return `cnode cap (${plural(2 ** bits, 'slot')})`;
  if (type === 'untyped') return `untyped cap (${plural(2 ** bits, 'byte')})`;
  return rights === Rights.None ? `${type} cap` : `${type} cap (${rightsText(rights)})`;
}

function tagText(tag: number): string {
  const parts = [`label ${labelOf(tag)}`, plural(lengthOf(tag), 'word')];
  if (capCountOf(tag) > 0) parts.push(plural(capCountOf(tag), 'cap'));
  if (errorOf(tag) !== 'NoError') parts.unshift(errorOf(tag));
  return `(${parts.join(', ')})`;
}

function mailboxText(state: number): string {
  if (state < MAILBOX_STATES.length) return MAILBOX_STATES[state];
  const beyond = state - MAILBOX_STATES.length;
  return `${beyond % 2 === 0 ? 'posted to' : 'taken by'} core ${Math.floor(beyond / 2)}`;
}

/** Why a core has entered the kernel: a syscall's name, or an interrupt. */
export function reasonText({ syscalls }: Kernel, reason: number): string | undefined {
  if (isTrap(reason)) return reason === 0 ? 'none' : syscalls[reason - 1]?.name;
  return reason === Interrupt.Exit ? 'the end of a thread' : `a ${Interrupt[splitVector(reason)[0]]} interrupt`;
}

function decodersOf(kernel: Kernel, memory: Memory): Map<Field, Decoder> {
  const table: [readonly Field[], Decoder][] = [
    [[Tcb.state], (word) => ThreadState[word]],
    [[Endpoint.state], (word) => EndpointState[word]],
    [[Notification.state], (word) => NotificationState[word]],
    [[Tcb.fault], (word) => LookupFailure[word]],
    [[RemoteCall.hold], (word) => Hold[word]],
    [[RemoteCall.pending], (word) => REQUESTS[word] ?? 'run a function'],
    [[Mailbox.state], mailboxText],
    [[Slot.kind, Frame.kind], (word) => kindText(kernel, word)],
    [[Tcb.tag, Tcb.resultTag], tagText],
    [[Tcb.ipcRights, Tcb.callerRights], rightsText],
    [[Tcb.syscall, Mailbox.reason], (word) => reasonText(kernel, word)],
    [[Tcb.affinity], (word) => `core ${word}`],
    [[Slot.object, Tcb.blockedOn, ...Tcb.otherObject, Extensions.firstWatcher], (word) => memory.nameOf(word)],
  ];
  return new Map(table.flatMap(([fields, decoder]) => fields.map((field) => [field, decoder] as const)));
}

/** Names words, and decodes what they hold. `field` is the one through which the code reached the word. */
export class WordText {
  private readonly decoders: ReadonlyMap<Field | undefined, Decoder>;

  constructor(
    private readonly memory: Memory,
    kernel?: Kernel,
  ) {
    this.decoders = kernel ? decodersOf(kernel, memory) : new Map();
  }

  name(address: number, field?: Field): string {
    const { memory } = this;
    // The kernel does not know a user word's own name.
    if (field === UserWord.word) return memory.describe(address);
    const place = memory.locate(address);
    // A thread begins with a slot, which holds the root of its CSpace.
    if (field?.struct === Slot.layout.name && place?.layout === Tcb.layout)
      return `${place.object}.cspace.${field.name}`;
    return memory.describe(address, field);
  }

  value(field: Field | undefined, word: number): string {
    return this.decoders.get(field)?.(word) ?? describeValue(this.memory, field, word);
  }
}
