import type { AbortCause } from '../../htm/status.ts';
import type { Node } from '../../machine/automaton.ts';
import type { Interrupt } from '../../machine/cpu.ts';

/** Something that happened on an untimed machine. An instruction that did not complete has NaN as its result. */
export type StepEvent = { readonly core: number } & (
  | { readonly kind: 'instruction'; readonly node: Node; readonly result: number; readonly buffered: boolean }
  | { readonly kind: 'drain'; readonly address: number; readonly value: number }
  | { readonly kind: 'interrupt'; readonly vector: Interrupt }
  | { readonly kind: 'abort'; readonly cause: AbortCause; readonly status: number }
);

/** Watches a run and throws a `Violation` when it goes wrong. What it remembers, it keeps in the machine's state. */
export interface Monitor {
  /** A transaction's notes come when it commits. */
  note(core: number, kind: string, value: unknown): void;
  /** Nothing is left to run. */
  atRest?(): void;
}
