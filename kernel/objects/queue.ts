import type { Task } from '../../machine/instruction.ts';
import { type Field, NULL, type Pointer } from '../../machine/struct.ts';
import { Context } from '../context.ts';
import { type Link, threadOfLink } from '../layout/links.ts';
import { entryOf, type TcbPointer } from '../layout/objects.ts';

/** The two ends of a doubly linked queue of threads. Endpoints, notifications and ready queues all have one. */
export interface Ends<Name extends string> {
  readonly head: Field<Name, TcbPointer>;
  readonly tail: Field<Name, TcbPointer>;
}

export function* append<Name extends string>(k: Context, at: Pointer<Name>, ends: Ends<Name>, link: Link): Task {
  const last = yield* k.load(at, ends.tail);
  yield* k.store(threadOfLink(link), entryOf(link).previous, last);
  yield* k.store(threadOfLink(link), entryOf(link).next, NULL);
  yield* last === NULL ? k.store(at, ends.head, link) : k.store(threadOfLink(last), entryOf(last).next, link);
  yield* k.store(at, ends.tail, link);
}

export function* prepend<Name extends string>(k: Context, at: Pointer<Name>, ends: Ends<Name>, link: Link): Task {
  const first = yield* k.load(at, ends.head);
  yield* k.store(threadOfLink(link), entryOf(link).next, first);
  yield* k.store(threadOfLink(link), entryOf(link).previous, NULL);
  yield* first === NULL ? k.store(at, ends.tail, link) : k.store(threadOfLink(first), entryOf(first).previous, link);
  yield* k.store(at, ends.head, link);
}

/** Returns true if that left the queue empty. */
export function* remove<Name extends string>(
  k: Context,
  at: Pointer<Name>,
  ends: Ends<Name>,
  link: Link,
): Task<boolean> {
  const previous = yield* k.load(threadOfLink(link), entryOf(link).previous);
  const next = yield* k.load(threadOfLink(link), entryOf(link).next);
  yield* previous === NULL
    ? k.store(at, ends.head, next)
    : k.store(threadOfLink(previous), entryOf(previous).next, next);
  yield* next === NULL
    ? k.store(at, ends.tail, previous)
    : k.store(threadOfLink(next), entryOf(next).previous, previous);
  return previous === NULL && next === NULL;
}
