import { array, NULL, type Pointer, pointer, struct, word, WORD_BYTES } from '../../machine/struct.ts';
import {
  MAX_ARGUMENT_WORDS,
  MAX_EXTRA_CAPS,
  MAX_KEPT_WORDS,
  MAX_WAIT_ENTRIES,
  MAX_WORDS,
  SLOT_BYTES,
} from '../interface/abi.ts';
import { indexOfLink, type Link } from './links.ts';

// How kernel objects lie in simulated memory.

export type TcbPointer = Pointer<'tcb'>;
export type SlotPointer = Pointer<'slot'>;
export type EndpointPointer = Pointer<'endpoint'>;
export type IrqPointer = Pointer<'irqHandler'>;
export type NotificationPointer = Pointer<'notification'>;

/** What a thread is doing. seL4's Restart is `Running` with the syscall register still set. */
export enum ThreadState {
  Inactive,
  Running,
  BlockedOnSend,
  BlockedOnReceive,
  BlockedOnReply,
  BlockedOnNotification,
  /** On a queue of a plug-in's object, or asleep. */
  BlockedOnQueue,
}

/** Whether an endpoint's queue is empty, holds senders or holds receivers. */
export enum EndpointState {
  Idle,
  Send,
  Recv,
}

/** Whether a notification has nothing, has waiting threads, or has signals pending in its word. */
export enum NotificationState {
  Idle,
  Waiting,
  Active,
}

/** Slots change only under exclusive access, so lookups need no lock. */
export const Slot = struct(
  'slot',
  {
    /** The type, rights and sizes, packed by `objects/cap.ts`. 0 in an empty slot. */
    kind: word('stable'),
    object: word('stable'),
    data: word('stable'),
    unused: word('stable'),
    // The derivation tree. Siblings that name the same object are always next to each other.
    parent: pointer('slot', 'stable'),
    firstChild: pointer('slot', 'stable'),
    nextSibling: pointer('slot', 'stable'),
    previousSibling: pointer('slot', 'stable'),
  },
  { align: SLOT_BYTES },
);

/** An endpoint's fields, as in `k.load(endpoint, Endpoint.state)`. */
export const Endpoint = struct(
  'endpoint',
  { lock: word('sync'), state: word<EndpointState>(), head: pointer('tcb'), tail: pointer('tcb') },
  { align: 16 },
);

/** A notification's fields. `word` means something only while the state is Active. */
export const Notification = struct(
  'notification',
  {
    lock: word('sync'),
    state: word<NotificationState>(),
    head: pointer('tcb'),
    tail: pointer('tcb'),
    word: word(),
    boundThread: pointer('tcb', 'stable'),
  },
  { align: 32 },
);

/** A thread's fields, grouped by what guards them. */
export const Tcb = struct(
  'tcb',
  {
    // Written only under exclusive access, with the thread stalled.
    /** A slot, for the root of the thread's CSpace. */
    cspace: array(SLOT_BYTES / WORD_BYTES, word('stable')),
    priority: word('stable'),
    maxPriority: word('stable'),
    affinity: word('stable'),
    addressSpace: word('stable'),
    /** Which user program it runs, counted from 1. */
    program: word('stable'),
    faultEndpoint: word('stable'),
    hasBuffer: word('stable'),
    boundNotification: pointer('notification', 'stable'),

    // Guarded by this lock.
    lock: word('sync'),
    state: word<ThreadState>(),
    blockedOn: word(),
    /** The badge and rights of the cap through which it blocked. */
    ipcBadge: word(),
    ipcRights: word(),
    ipcIsCall: word(),
    /** The reply cap that this thread holds: whom it names, and its rights. */
    caller: pointer('tcb'),
    callerRights: word(),
    /** Where the reply cap that names this thread is: in a server's caller slot, or saved in a CNode. */
    replyServer: pointer('tcb'),
    replySlot: pointer('slot'),
    fault: word(),
    faultAddress: word(),
    faultReceiving: word(),

    // Guarded by the lock of the queue that the thread is in, or of the core that it runs on.
    next: pointer('tcb', 'indirect'),
    previous: pointer('tcb', 'indirect'),
    isQueued: word('indirect'),
    timeSlice: word('indirect'),

    // Registers, and the IPC buffer.
    /** The syscall that has been asked for and has not finished, counted from 1. */
    syscall: word('register'),
    tag: word('register'),
    receiveSlot: word('register'),
    resultTag: word('register'),
    resultBadge: word('register'),
    arguments: array(MAX_ARGUMENT_WORDS, word('register')),
    caps: array(MAX_EXTRA_CAPS, word('register')),
    resultCaps: array(MAX_EXTRA_CAPS, word('register')),
    words: array(MAX_WORDS, word('register')),
    resultWords: array(MAX_WORDS, word('register')),

    // For `BlockedOnQueue`. They come last, so that IPC touches the lines that it would in seL4.
    /** Which of the kernel's wait queues, counted from 1, or 0 for a sleep. */
    waitQueue: word(),
    hasTimeout: word(),
    waitKey: word('indirect'),
    /** How many queues it waits in. The fields above serve the first, and these the others. */
    waitCount: word('indirect'),
    otherNext: array(MAX_WAIT_ENTRIES - 1, pointer('tcb', 'indirect')),
    otherPrevious: array(MAX_WAIT_ENTRIES - 1, pointer('tcb', 'indirect')),
    otherObject: array(MAX_WAIT_ENTRIES - 1, word()),
    otherQueue: array(MAX_WAIT_ENTRIES - 1, word()),
    otherKey: array(MAX_WAIT_ENTRIES - 1, word('indirect')),
    keptCount: word('indirect'),
    keptWords: array(MAX_KEPT_WORDS, word('indirect')),

    /** Whether its program has come to its end. */
    hasEnded: word(),
  },
  { align: 2048 },
);

/** A thread's place in one queue. It has several, so that it can wait in several. IPC and the scheduler use the first. */
export const WAIT_ENTRIES = [
  { next: Tcb.next, previous: Tcb.previous, object: Tcb.blockedOn, queue: Tcb.waitQueue, key: Tcb.waitKey },
  ...Tcb.otherNext.map((next, index) => ({
    next,
    previous: Tcb.otherPrevious[index],
    object: Tcb.otherObject[index],
    queue: Tcb.otherQueue[index],
    key: Tcb.otherKey[index],
  })),
];

export const entryOf = (link: Link): (typeof WAIT_ENTRIES)[number] => WAIT_ENTRIES[indexOfLink(link)];

/** An interrupt line. It is an IRQHandler object for as long as a cap names it. */
export const IrqHandler = struct(
  'irqHandler',
  {
    /** A slot, for a copy of the notification cap. */
    notification: array(SLOT_BYTES / WORD_BYTES, word('stable')),
    lock: word('sync'),
    /** 0 from when the line fires until it is acknowledged. */
    isUnmasked: word(),
  },
  { align: 64 },
);

export const IrqControl = struct('irqControl', {}, { align: 16 });

export const cspaceSlot = (thread: TcbPointer): SlotPointer => thread as number as SlotPointer;
export const slotAt = (cnode: number, index: number): SlotPointer => (cnode + index * SLOT_BYTES) as SlotPointer;

export const NO_THREAD: TcbPointer = NULL;
