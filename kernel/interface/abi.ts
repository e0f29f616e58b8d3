// What user threads, the kernel and its abstract model all agree on.

/** What a cap allows. Combine them with `|`. */
export const Rights = { None: 0, Write: 1, Read: 2, Grant: 4, GrantReply: 8, All: 15 } as const;

/** In the order of seL4's error numbers. */
export const ERRORS = [
  'NoError',
  'InvalidArgument',
  'InvalidCapability',
  'IllegalOperation',
  'RangeError',
  'AlignmentError',
  'FailedLookup',
  'TruncatedMessage',
  'DeleteFirst',
  'RevokeFirst',
  'NotEnoughMemory',
  // These two are our own, for waits on the queues of plug-ins' objects.
  'Timeout',
  'ObjectDestroyed',
] as const;
export type ErrorName = (typeof ERRORS)[number];

export enum LookupFailure {
  None,
  InvalidRoot,
  MissingCapability,
  DepthMismatch,
  GuardMismatch,
}

export const ADDRESS_BITS = 32;
export const REGISTER_WORDS = 4;
export const MAX_WORDS = 120;
export const MAX_EXTRA_CAPS = 3;
export const MAX_ARGUMENT_WORDS = 10;
export const MAX_PRIORITY = 255;
export const TIME_SLICE_TICKS = 5;
export const MAX_RETYPE_COUNT = 256;
export const MAX_OBJECT_BITS = 28;
export const SLOT_BYTES = 32;
/** Retype zeroes this much between preemption points. */
export const RESET_CHUNK_BYTES = 256;

/** As the root of a slot operand: the caller's own CSpace. */
export const OWN_CSPACE = 0xffff_ffff;

/** The label of a cap fault's message. Its words are the syscall's number, the cap address, 1 if it was receiving, and the `LookupFailure`. */
export const CAP_FAULT_LABEL = 0xffff;

export interface Message {
  /** 16 bits. */
  label: number;
  words: number[];
  /** Addresses, in the sender's CSpace, of caps to send along. */
  caps: number[];
}

/** A syscall as it lies in a thread's registers. */
export interface Request {
  syscall: string;
  registers: number[];
  message: Message;
  /** Where a received cap goes, as an address in the thread's CSpace, or 0. */
  receiveSlot: number;
}

/** What a finished syscall leaves in a thread's registers. */
export interface SyscallResult {
  error: ErrorName;
  badge: number;
  label: number;
  words: number[];
  /** For each cap that arrived: its badge if it named the endpoint in use, or else `copied`. */
  caps: (number | 'copied')[];
}

/** A capability, and the slot that it was read from. An empty slot holds a cap of type `null`. */
export interface Cap<Address extends number = number> {
  slot: number;
  type: string;
  object: Address;
  rights: number;
  /** The badge of an endpoint or notification cap, a CNode cap's guard, an untyped cap's watermark, or a zombie's slots to go. */
  data: number;
  /** A CNode's radix, or the logarithm of an untyped's size. */
  bits: number;
  guardBits: number;
  /** Copies of an original are its children, which revoking it deletes. Copies of a copy are its siblings. */
  original: boolean;
}

export const hasRights = (cap: { rights: number }, rights: number): boolean => (cap.rights & rights) === rights;

/** Whether a call through a cap with these rights can get a reply. */
export const allowsReply = (rights: number): boolean => (rights & (Rights.Grant | Rights.GrantReply)) !== 0;

/** How many queues a thread can wait in at once. */
export const MAX_WAIT_ENTRIES = 8;

/** How many words a waiter can keep, and a function on other cores can be given. */
export const MAX_KEPT_WORDS = 4;
