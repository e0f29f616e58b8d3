import type { Task } from '../../machine/instruction.ts';
import { type Field, NULL, type Pointer } from '../../machine/struct.ts';
import type { Context } from '../context.ts';
import { Tcb, type TcbPointer } from '../layout/objects.ts';

/** The two ends of a doubly linked queue of threads. Endpoints, notifications and ready queues all have one. */
export interface Ends<Name extends string> {
  readonly head: Field<Name, TcbPointer>;
  readonly tail: Field<Name, TcbPointer>;
}

export function* append<Name extends string>(
  k: Context,
  at: Pointer<Name>,
  ends: Ends<Name>,
  thread: TcbPointer,
): Task {
  const last = yield* k.load(at, ends.tail);
  yield* k.store(thread, Tcb.previous, last);
  yield* k.store(thread, Tcb.next, NULL);
  yield* last === NULL ? k.store(at, ends.head, thread) : k.store(last, Tcb.next, thread);
  yield* k.store(at, ends.tail, thread);
}

export function* prepend<Name extends string>(
  k: Context,
  at: Pointer<Name>,
  ends: Ends<Name>,
  thread: TcbPointer,
): Task {
  const first = yield* k.load(at, ends.head);
  yield* k.store(thread, Tcb.next, first);
  yield* k.store(thread, Tcb.previous, NULL);
  yield* first === NULL ? k.store(at, ends.tail, thread) : k.store(first, Tcb.previous, thread);
  yield* k.store(at, ends.head, thread);
}

/** Returns true if that left the queue empty. */
export function* remove<Name extends string>(
  k: Context,
  at: Pointer<Name>,
  ends: Ends<Name>,
  thread: TcbPointer,
): Task<boolean> {
  const previous = yield* k.load(thread, Tcb.previous);
  const next = yield* k.load(thread, Tcb.next);
  yield* previous === NULL ? k.store(at, ends.head, next) : k.store(previous, Tcb.next, next);
  yield* next === NULL ? k.store(at, ends.tail, previous) : k.store(next, Tcb.previous, previous);
  return previous === NULL && next === NULL;
}
