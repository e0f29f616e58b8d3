import { probablyMeant } from '../../support/names.ts';
import { type ErrorName, ERRORS, LookupFailure, MAX_WORDS } from './abi.ts';

export class Failure {
  constructor(
    readonly error: ErrorName,
    readonly details: number[],
  ) {}

  /** It is printed only where it does not belong, as after `throw`. */
  toString(): string {
    return `fail('${this.error}'), which a handler must return`;
  }
}

export class CapFault {
  constructor(
    readonly address: number,
    readonly failure: LookupFailure,
    readonly receiving = false,
  ) {}
}

/** The handler has blocked the caller, or has given it its result already. */
export const HANDLED = Symbol('handled');

/** How a handler or its model ends. Nothing, or the words of a result, means success. */
export type Outcome = void | number[] | Failure | CapFault | typeof HANDLED;

/** Ends a syscall with an error. The details become the words of its result. */
export const fail = (error: ErrorName, ...details: number[]): Failure => new Failure(error, details);

/** Thrown through a handler or a model at a preemption point. The thread will make its syscall again. */
export class Preempted extends Error {}

export interface WaitOptions {
  /** In cycles. The syscall then ends with the error Timeout. Without one, the thread waits for ever. */
  readonly timeout?: number;
  /** A word by which a waker can pick this thread, such as a futex's address. 0 by default. */
  readonly key?: number;
  /** Up to four words that the thread keeps while it waits, for `keptWords`. */
  readonly words?: readonly number[];
}

/** Which of a queue's waiters are meant. By default, any. */
export interface WaiterChoice {
  /** Only those that wait with this key. */
  readonly key?: number;
  /** Only this one. */
  readonly thread?: number;
}

export interface WakeOptions extends WaiterChoice {
  /** How the waiter's syscall ends: with these words, or with `fail(...)`. By default it succeeds with none. */
  readonly result?: number[] | Failure;
}

/** The error and the words with which an outcome ends a syscall. */
export const resultOf = (outcome: void | number[] | Failure): [ErrorName, number[]] =>
  outcome instanceof Failure ? [outcome.error, outcome.details] : ['NoError', outcome ?? []];

/** What is wrong with such an outcome, if a plug-in has made it badly. */
export function faultIn(outcome: void | number[] | Failure): string | undefined {
  const [error, words] = resultOf(outcome);
  if (!Array.isArray(words) || words.length > MAX_WORDS || !words.every(Number.isInteger))
    return `returned ${String(words)}: return nothing, an array of words, or fail(...)`;
  if (ERRORS.includes(error)) return undefined;
  const meant = probablyMeant(String(error), ERRORS);
  return `failed with ${error}, which is none of ${ERRORS.slice(1).join(', ')}${meant ? `. Did you mean ${meant}?` : ''}`;
}
