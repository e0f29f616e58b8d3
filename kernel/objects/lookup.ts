import type { Task } from '../../machine/instruction.ts';
import type { Context } from '../context.ts';
import { ADDRESS_BITS, type Cap, LookupFailure } from '../interface/abi.ts';
import { cspaceSlot, slotAt, type TcbPointer } from '../layout/objects.ts';
import { readCap } from './cap.ts';

/** The `count` bits of an address that lie just below bit `top`. */
const bitsBelow = (address: number, top: number, count: number): number =>
  count === 0 ? 0 : (address << (ADDRESS_BITS - top)) >>> (ADDRESS_BITS - count);

/**
 * Walks CNodes from `root`, using up the lowest `depth` bits of the address from the top. With `exact`, bits that are
 * left over are a failure.
 */
export function* resolve(
  k: Context,
  root: Cap,
  address: number,
  depth: number,
  exact: boolean,
): Task<Cap | LookupFailure> {
  if (root.type !== 'cnode') return LookupFailure.InvalidRoot;
  let cap = root;
  while (depth > 0 && cap.type === 'cnode') {
    const { guardBits, bits: radix } = cap;
    if (guardBits > depth || bitsBelow(address, depth, guardBits) !== cap.data) return LookupFailure.GuardMismatch;
    if (guardBits + radix > depth) return LookupFailure.DepthMismatch;
    cap = yield* readCap(k, slotAt(cap.object, bitsBelow(address, depth - guardBits, radix)));
    depth -= guardBits + radix;
  }
  return exact && depth > 0 ? LookupFailure.DepthMismatch : cap;
}

/** Looks an address up in a thread's own CSpace. */
export function* lookUp(k: Context, thread: TcbPointer, address: number, exact = false): Task<Cap | LookupFailure> {
  return yield* resolve(k, yield* readCap(k, cspaceSlot(thread)), address, ADDRESS_BITS, exact);
}

export const lookupFailed = (found: Cap | LookupFailure): found is LookupFailure => typeof found === 'number';
