// Copy, Mint and Move, for the syscalls of those names and for plug-ins' handlers. All need exclusive access.
import type { Task } from '../../machine/instruction.ts';
import { Context } from '../context.ts';
import { ADDRESS_BITS, type Cap, LookupFailure } from '../interface/abi.ts';
import { fail, Failure } from '../interface/outcome.ts';
import type { SlotPointer } from '../layout/objects.ts';
import { type CapValue, typeNamed } from './cap.ts';
import { insertCopy, moveCap, refuseCopy } from './derivation.ts';

/** The cap in a slot, or why there is no such slot. */
export type Operand = Cap | Failure;

export function emptyDestination(to: Operand): SlotPointer | Failure {
  if (to instanceof Failure) return to;
  return to.type === 'null' ? (to.slot as SlotPointer) : fail('DeleteFirst');
}

function fullSource(from: Operand): Operand {
  return from instanceof Failure || from.type !== 'null' ? from : fail('FailedLookup', LookupFailure.MissingCapability);
}

function* copy(
  k: Context,
  to: Operand,
  from: Operand,
  change: (source: Cap) => Partial<CapValue> | Failure,
): Task<Failure | void> {
  const slot = emptyDestination(to);
  if (slot instanceof Failure) return slot;
  const source = fullSource(from);
  if (source instanceof Failure) return source;
  const changes = (yield* refuseCopy(k, source)) ?? change(source);
  if (changes instanceof Failure) return changes;
  yield* insertCopy(k, slot, source, changes);
}

export function copyTo(k: Context, to: Operand, from: Operand, rights: number): Task<Failure | void> {
  return copy(k, to, from, (source) => ({ rights: source.rights & rights }));
}

/** For a CNode cap, the badge is the guard. */
export function mintTo(
  k: Context,
  to: Operand,
  from: Operand,
  { rights, badge, guardBits }: { rights: number; badge: number; guardBits: number },
): Task<Failure | void> {
  return copy(k, to, from, (source) => {
    const copied = { rights: source.rights & rights };
    if (source.type === 'cnode') {
      if (guardBits + source.bits > ADDRESS_BITS) return fail('IllegalOperation');
      return { ...copied, guardBits, data: badge % 2 ** guardBits };
    }
    if (!typeNamed(k.map, source.type).hasBadge) return copied;
    return source.data === 0 ? { ...copied, data: badge, original: badge !== 0 } : fail('IllegalOperation');
  });
}

export function* moveTo(k: Context, to: Operand, from: Operand): Task<Failure | void> {
  const slot = emptyDestination(to);
  if (slot instanceof Failure) return slot;
  const source = fullSource(from);
  if (source instanceof Failure) return source;
  yield* moveCap(k, slot, source);
}
