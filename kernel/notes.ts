// What the kernel tells the checkers and the traces. machine/notes.ts has the notes of locks.
import type { Request, SyscallResult } from './interface/abi.ts';

export interface RequestNote {
  readonly thread: number;
  readonly request: Request;
}

export interface ResultNote {
  readonly thread: number;
  readonly result: SyscallResult;
}

export type ReadNote = readonly [address: number, value: number];

export interface QueueNote {
  readonly object: number;
  readonly queue: string;
  readonly key: number | undefined;
}

export interface ObjectNote {
  readonly type: string;
  readonly object: number;
}

declare module '../machine/notes.ts' {
  interface NoteValues {
    /** In user mode: a thread is about to make a syscall, or has got its result. */
    request: RequestNote;
    result: ResultNote;
    /** An attempt at an entry begins. The reason is a syscall's number or an `Interrupt`, and `core` is whose entry it is. */
    begin: { readonly core: number; readonly thread: number; readonly reason: number };
    /** The attempt is given up before it has changed anything. True if the next must be exclusive. */
    restart: boolean;
    /** The attempt has done its work. */
    end: undefined;
    /** The core leaves the kernel. */
    leave: undefined;
    /** This thread's syscall has been given its result. */
    finish: number;
    /** A handler has come to a preemption point. True if it gives way there. */
    preemption: boolean;
    /** A handler has read a word of user memory. */
    read: ReadNote;
    /** A handler has blocked its caller on a queue, or has woken from one. */
    block: QueueNote;
    wake: QueueNote;
    /** A handler has moved a waiter to this queue. */
    requeue: QueueNote & { readonly thread: number };
    /** An object has been made, or has been destroyed and must not be touched again. */
    create: ObjectNote;
    delete: ObjectNote;
  }
}
