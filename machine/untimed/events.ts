import type { AbortCause } from '../../htm/status.ts';
import type { Node } from '../automaton.ts';
import type { Interrupt } from '../cpu.ts';
import { Op } from '../instruction.ts';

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
  | { readonly kind: 'abort'; readonly cause: AbortCause; readonly status: number }
);

/** True if the event at this index is an instruction whose write has gone into the store buffer. */
export function waitsInBuffer(events: readonly StepEvent[], index: number): boolean {
  const { core, kind } = events[index];
  // An atomic's read can abort other cores' transactions first.
  let next = index + 1;
  while (next < events.length && events[next].core !== core) next++;
  return kind === 'instruction' && events[next]?.kind === 'buffer';
}

/** The note that an instruction gives the monitors. */
export const noteOf = ({ op, label, payload }: Node, result: number): [kind: string, value: unknown] =>
  op === Op.Note ? [label, payload] : [op === Op.Now ? 'now' : 'random', result];

/** Watches a run and throws a `Violation` when it goes wrong. What it remembers, it keeps in the machine's state. */
export interface Monitor {
  /** A transaction's notes come when it commits. Each result of a `now` or a `random` comes as a note of that name. */
  note?(core: number, kind: string, value: unknown): void;
  /** A core has made an access. Those of a transaction come at its commit, between two calls of `commit`. */
  access?(core: number, node: Node): void;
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
  const names = ['note', 'access', 'commit', 'beforeEffect', 'afterAction', 'atRest'] as const;
  return Object.fromEntries(names.map((name) => [name, monitors.filter((monitor) => monitor[name])])) as never;
}
