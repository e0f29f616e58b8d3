import type { Fact, Level } from '../../machine/variables/relevance.ts';
import type { VariableUse } from '../../machine/variables/uses.ts';

/** The kinds of function that an inert statement may call. guards/natives.ts lists them by identity. */
export type InertCall =
  'delay' | 'work' | 'pause' | 'reading' | 'math' | 'print' | 'append' | 'lookUp' | 'format' | 'ensure';

/** A use, with what only the guards need to know of it. */
export interface Site extends VariableUse {
  /** For a call in an inert statement: what it must turn out to be. */
  readonly expects?: InertCall;
  /** For a call: that nothing uses its result, that `yield*` does, that its function was imported, and that it may be missing. */
  readonly isDiscarded?: boolean;
  readonly isDelegatedTo?: boolean;
  readonly isImported?: boolean;
  readonly isOptional?: boolean;
  /** For a method: what it is called on, as the user wrote it. */
  readonly receiver?: VariableUse;
  /** For an operand: that it is a local variable, whose being 0 is part of a loop's state. */
  readonly isLocal?: boolean;
  /** For an operand: that it is an array, any of whose items may be taken. */
  readonly isTable?: boolean;
  /** For an operand: the names that it may be. */
  readonly known?: readonly string[];
  /** For an assignment: that which item it changes may depend on faint values. */
  readonly isBucket?: boolean;
  /** For an assignment: that it computes with the old value. */
  readonly isConverted?: boolean;
  /** For a pattern: the properties that it reads. Absent if it may read anything, to any depth. */
  readonly keys?: readonly string[];
}

/** What the pass writes into each file. Facts are given by their places in the list. */
export interface FileTable {
  readonly file: string;
  readonly facts: readonly (readonly [level: Level, ceiling: Level, inputs: number[], controls: number[]])[];
  readonly sites: readonly (Omit<Site, 'place' | 'fact' | 'statement' | 'receiver'> & {
    readonly receiver?: string;
    readonly line: number;
    readonly fact?: number;
    readonly statement?: number;
  })[];
}

export type MutableFact = { -readonly [Key in keyof Fact]: Fact[Key] };

export const isObject = (value: unknown): value is object => Object(value) === value;
