import { type ErrorName, LookupFailure } from './abi.ts';

export class Failure {
  constructor(
    readonly error: ErrorName,
    readonly details: number[],
  ) {}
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
