// Objects that hear when a thread ends or is deleted. They are kept in a list, and a thread's end walks all of it. Then a
// weak field costs nothing to store, and needs no lock but its own object's. Everything here needs exclusive access.
import type { Task } from '../../machine/instruction.ts';
import { type Field, NULL, type Pointer } from '../../machine/struct.ts';
import { Context, type KernelMap, type Watcher } from '../context.ts';
import { Extensions } from '../layout/globals.ts';
import type { TcbPointer } from '../layout/objects.ts';
import { typeAt, typeNamed } from './cap.ts';
import { runHook } from './hooks.ts';

/** A word that links to a watcher. */
interface ListLink {
  readonly at: Pointer;
  readonly field: Field;
}

export const hasWatchers = ({ types }: KernelMap): boolean => types.some(({ watcher }) => watcher);

function* watcherAt(k: Context, object: number): Task<Watcher> {
  return typeNamed(k.map, yield* typeAt(k, object)).watcher as Watcher;
}

/** The link to the first watcher that lies at the address or above it. */
function* linkFrom(k: Context, address: number): Task<ListLink> {
  let link: ListLink = { at: k.map.extensions, field: Extensions.firstWatcher };
  for (;;) {
    const object = yield* k.load(link.at, link.field);
    if (object === NULL || object >= address) return link;
    link = { at: object as Pointer, field: (yield* watcherAt(k, object)).next };
  }
}

export function* addWatcher(k: Context, object: Pointer, { next }: Watcher): Task {
  const { at, field } = yield* linkFrom(k, object);
  yield* k.store(object, next, yield* k.load(at, field));
  yield* k.store(at, field, object);
}

export function* removeWatcher(k: Context, object: Pointer, { next }: Watcher): Task {
  const { at, field } = yield* linkFrom(k, object);
  yield* k.store(at, field, yield* k.load(object, next));
}

/** Each watcher's hook still sees its references to the thread. Then they are cleared. */
export function* tellWatchers(k: Context, thread: TcbPointer): Task {
  if (!hasWatchers(k.map)) return;
  let object = (yield* k.load(k.map.extensions, Extensions.firstWatcher)) as Pointer;
  while (object !== NULL) {
    const { next, weakFields, threadEnded } = yield* watcherAt(k, object);
    yield* runHook(k, threadEnded?.(k, object, thread));
    for (const field of weakFields) if ((yield* k.load(object, field)) === thread) yield* k.store(object, field, NULL);
    object = (yield* k.load(object, next)) as Pointer;
  }
}
