// The operations that an instruction can have, and their kinds. Their order means nothing.
import type { RtmEvent } from '../htm/rules.ts';

/** What each operation does is told at the `Cpu` method that issues it. */
export enum Op {
  Load,
  Store,
  Exchange,
  FetchAdd,
  FetchOr,
  FetchAnd,
  CompareExchange,
  Spin,
  Fence,
  ReleaseFence,
  StoreFence,
  AcquireFence,
  Work,
  Spend,
  Now,
  Random,
  Begin,
  End,
  Abort,
  Test,
  Pause,
  Cpuid,
  Fault,
  SendIpi,
  SwitchSpace,
  EnterUser,
  Trap,
  Halt,
  SetTimer,
  PollInterrupts,
  AllowInterrupt,
  MaskInterrupts,
  Allocate,
  Free,
  Loop,
  Subroutine,
  Note,
  Count,
  Sample,
  Waiting,
  Operation,
  /** Not issued: in a program's automaton, these stand for an exception that ends it, and for its end. */
  Throw,
  Finish,
}

/** Makes a test for these operations. It is a table, since the engines ask at every instruction. */
export function anyOf(...members: Op[]): (op: Op) => boolean {
  const table = new Uint8Array(256);
  for (const op of members) table[op] = 1;
  return (op) => table[op] === 1;
}

const ATOMICS = [Op.Exchange, Op.FetchAdd, Op.FetchOr, Op.FetchAnd, Op.CompareExchange];
const READS = [Op.Load, Op.Spin, ...ATOMICS];
const FULL_FENCES = [Op.Fence, Op.Cpuid, Op.Begin];
const CHOICES = [Op.Random, Op.Now, Op.PollInterrupts];

/** These have an address. */
export const isAccess = anyOf(Op.Store, ...READS);

export const isRead = anyOf(...READS);

export const isWrite = anyOf(Op.Store, ...ATOMICS);

export const isAtomic = anyOf(...ATOMICS);

/** These wait until all earlier stores have reached memory. */
export const isFence = anyOf(...FULL_FENCES);

export const isBarrier = anyOf(...FULL_FENCES, Op.ReleaseFence, Op.StoreFence, Op.AcquireFence);

/** Where no clock runs, the results of these are free choices. */
export const isChoice = anyOf(...CHOICES);

/** These are not issued, and have no operands. */
export const endsProgram = anyOf(Op.Throw, Op.Finish);

export const returnsValue = anyOf(
  ...READS,
  ...CHOICES,
  Op.Begin,
  Op.Test,
  Op.EnterUser,
  Op.Halt,
  Op.AllowInterrupt,
  Op.Allocate,
  Op.Subroutine,
  Op.Operation,
);

const RTM_EVENTS: Partial<Record<Op, RtmEvent>> = {
  [Op.Begin]: 'XBEGIN',
  [Op.End]: 'XEND',
  [Op.Abort]: 'XABORT',
  [Op.Pause]: 'PAUSE',
  [Op.Cpuid]: 'CPUID',
  [Op.Halt]: 'HLT',
  [Op.AllowInterrupt]: 'STI',
  [Op.MaskInterrupts]: 'STI',
  [Op.Allocate]: 'change of privilege',
  [Op.Free]: 'change of privilege',
  [Op.SwitchSpace]: 'MOV to CR3',
  [Op.SendIpi]: 'write to the APIC',
  [Op.SetTimer]: 'write to the APIC',
  [Op.EnterUser]: 'change of privilege',
  [Op.Trap]: 'change of privilege',
  [Op.Fault]: 'fault',
};

/** What the operation is to RTM's rules. Undefined if they do not mention it. */
export const rtmEventOf = (op: Op): RtmEvent | undefined => RTM_EVENTS[op];
