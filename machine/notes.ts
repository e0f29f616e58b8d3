// A note is what simulated code tells the checkers and the traces, with `cpu.note(kind, value)`.
import type { Decoded } from './instruction.ts';

/** A named lock, or the address of an object whose lock it is. */
export type LockName = string | number;

/** The kinds of note that biglock understands, each with its value. kernel/notes.ts adds the kernel's. */
export interface NoteValues {
  /** The core calls `acquire` on a lock that promises first come, first served. */
  arrive: string;
  acquire: LockName;
  /** The core is about to release the lock. */
  release: LockName;
  /** The code has taken a path that is worth counting, such as `fastpath` or `fallback`. */
  path: string;
  /** The untimed engine gives these two itself, with the result of the instruction. */
  now: number;
  random: number;
}

export type Note = {
  [Kind in keyof NoteValues]: { readonly kind: Kind; readonly value: NoteValues[Kind] };
}[keyof NoteValues];

/** Users may note any other kind, with any value. It is only shown. */
export type ValueOfNote<Kind extends string> = Kind extends keyof NoteValues ? NoteValues[Kind] : unknown;

/** The note that an `Op.Note` carries. Whoever takes it must pass over the kinds that it does not know. */
export const noteIn = ({ label, payload }: Decoded): Note => ({ kind: label, value: payload }) as Note;
