import type { AbortCause } from '../../htm/status.ts';
import { Node } from '../automaton/node.ts';
import { type Note, noteIn } from '../notes.ts';
import { isAccess, Op } from '../operations.ts';
import type { Interrupt } from '../vectors.ts';

/** Something that happened on an untimed machine. An instruction that did not complete has NaN as its result. */
export type StepEvent = { readonly core: number } & (
  | { readonly kind: 'instruction'; readonly node: Node; readonly result: number }
  /** The write of the instruction before waits in the store buffer. */
  | { readonly kind: 'buffer'; readonly node: Node }
  /** If it `stays`, it stands for more stores, which are still in the buffer. */
  | { readonly kind: 'drain'; readonly address: number; readonly value: number; readonly stays: boolean }
  /** The instruction before read a value that was no longer the newest. */
  | { readonly kind: 'stale'; readonly address: number; readonly newest: number }
  /** A store took effect before the read at `node`, which comes first in the program. */
  | { readonly kind: 'promise'; readonly node: Node; readonly store: Node; readonly value: number }
  | { readonly kind: 'interrupt'; readonly vector: Interrupt }
  | { readonly kind: 'abort'; readonly cause: AbortCause; readonly status: number; readonly isAtBegin: boolean }
);

/** The access that an event made, if it made one. */
export const accessIn = (event: StepEvent): Node | undefined =>
  event.kind === 'instruction' && isAccess(event.node.op) ? event.node : undefined;

/** True if the event at this index is an instruction whose write has gone into the store buffer. */
export function waitsInBuffer(events: readonly StepEvent[], index: number): boolean {
  const { core, kind } = events[index];
  // An atomic's read can abort other cores' transactions first.
  let next = index + 1;
  while (next < events.length && events[next].core !== core) next++;
  return kind === 'instruction' && events[next]?.kind === 'buffer';
}

/** The note that an instruction gives the monitors. */
export function noteOf(node: Node, result: number): Note {
  if (node.op === Op.Note) return noteIn(node);
  return { kind: node.op === Op.Now ? 'now' : 'random', value: result };
}

/** Watches a run and throws a `Violation` when it goes wrong. What it remembers, it keeps in the machine's state. */
export interface Monitor {
  /** A transaction's notes come when it commits. Each result of a `now` or a `random` comes as a note of that name. */
  note?(core: number, note: Note): void;
  /** A core has made an access. Those of a transaction come at its commit, between two calls of `commit`. */
  access?(core: number, node: Node): void;
  /** A core has passed a barrier, outside a transaction. */
  barrier?(core: number, node: Node): void;
  commit?(core: number): void;
  /** A core is about to take a step, or to drain the store at this place in its buffer. */
  beforeEffect?(core: number, place: number | undefined): void;
  afterAction?(): void;
  /** Nothing is left to run. */
  atRest?(): void;
}

export type MonitorHooks = { readonly [Name in keyof Monitor]-?: readonly Required<Pick<Monitor, Name>>[] };

/** Sorts monitors by the methods that they have, so that a step calls only those. */
export function hooksOf(monitors: readonly Monitor[]): MonitorHooks {
  const names = ['note', 'access', 'barrier', 'commit', 'beforeEffect', 'afterAction', 'atRest'] as const;
  return Object.fromEntries(names.map((name) => [name, monitors.filter((monitor) => monitor[name])])) as never;
}
