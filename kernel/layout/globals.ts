import { array, type Pointer, pointer, struct, word } from '../../machine/struct.ts';
import { MAX_KEPT_WORDS, MAX_PRIORITY } from '../interface/abi.ts';

// The kernel's own structures, which no cap names.

export type RunQueuePointer = Pointer<'runQueue'>;
export const PRIORITIES = MAX_PRIORITY + 1;

/** One core's scheduler. Only that core writes `current`, so it may read it without the lock. */
export const RunQueue = struct('runQueue', {
  lock: word('sync'),
  current: pointer('tcb'),
  ipiPending: word(),
  /** A bit for each word of `bitmap` that is not 0, which has a bit for each priority with a ready thread. */
  summary: word(),
  bitmap: array(PRIORITIES / 32, word()),
  heads: array(PRIORITIES, pointer('tcb')),
  tails: array(PRIORITIES, pointer('tcb')),
});

/** What only one core ever writes. Others read `isInKernel` at a lock-aware preemption point. */
export const CoreLocal = struct('coreLocal', { addressSpace: word('indirect'), isInKernel: word('sync') });

/** `pending` is raised by the core that wants something of another, and cleared by that core once it is done. */
export const RemoteCall = struct('remoteCall', {
  pending: word('sync'),
  /** For a plug-in's function. It leaves its result in the first. */
  words: array(MAX_KEPT_WORDS, word('indirect')),
  /** Whether a strategy keeps this core stopped. */
  hold: word<Hold>('sync'),
});

/** The core that stops another sets `Stopped`, and then `LetGo`. The other sets `Running` as it goes on. */
export enum Hold {
  Running,
  Stopped,
  LetGo,
}

/** How a core's entry gets to another core, and what comes of it gets back. See delegation.ts. */
export const Mailbox = struct('mailbox', {
  state: word('sync'),
  reason: word('indirect'),
  wasIdle: word('indirect'),
  wasPreempted: word('indirect'),
  /** The timer to set, counted from 1. */
  timer: word('indirect'),
  cycles: word('indirect'),
});

/** What the kernel keeps for the objects of plug-ins. */
export const Extensions = struct('extensions', {
  /** How many threads wait in more than one queue. */
  selecting: word('stable'),
  /** The first of the objects that hear when a thread ends. They are linked in order of address. */
  firstWatcher: word('stable'),
});

/** Tells a user program which thread runs it, and so where its registers are. */
export const UserProgram = struct('userProgram', { thread: pointer('tcb', 'register') });

/** Memory is accounted for in frames. The frame table says what object starts at each, like a cap's `kind`. */
export const FRAME_BYTES = 16;

export const Frame = struct('frame', { kind: word('stable') });

/** Memory with no type yet. */
export const Raw = struct('raw', { word: word('stable') });

/** Units of preemptible work since the last poll. As in seL4, there is one for the whole machine. */
export const WorkCounter = struct('workCounter', { units: word('sync') });

/** A word of user memory, as the kernel reads it. */
export const UserWord = struct('user', { word: word('sync') });
