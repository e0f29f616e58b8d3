import type { Fact } from './relevance.ts';

// Where users' code does things, and where the objects that it does them to came from.

/** One place in a user's source that does something. */
export interface VariableUse {
  /** As the user wrote it, such as `stats.total`. */
  readonly name: string;
  /** As `file.ts:12`. */
  readonly place: string;
  /** The inert statement that it is part of, if any. */
  readonly statement?: Fact;
  /** What says how much its value matters. Absent if it always does. */
  readonly fact?: Fact;
}

/** A property, or a variable of a block. Undefined stands for all of an object's. */
export type Key = PropertyKey | undefined;

export const mayBeSame = (a: Key, b: Key): boolean => a === undefined || b === undefined || a === b;

/** Who made an object, where and when. */
export interface Origin {
  /** The run that made it. Undefined for set-up. */
  readonly maker: object | undefined;
  readonly site?: VariableUse;
  readonly time: number;
  /** The same each time that a program is run again. */
  readonly name: string;
}

export const SET_UP: Origin = { maker: undefined, time: 0, name: '' };

/** Objects that uninstrumented code made are not in here. */
export const ORIGINS = new WeakMap<object, Origin>([[globalThis, SET_UP]]);

/** Copies of what cannot be read from outside: an object's private fields, and a block's variables. */
export const HIDDEN = new WeakMap<object, Record<PropertyKey, unknown>>();

/** True if the pass has been over the function, and so has put its mark there. */
export function isInstrumented(code: object): boolean {
  if (!INSTRUMENTED.has(code)) INSTRUMENTED.set(code, Function.prototype.toString.call(code).includes(MARK));
  return INSTRUMENTED.get(code) as boolean;
}

const MARK = '.instrumentedByBiglock';
const INSTRUMENTED = new WeakMap<object, boolean>();
