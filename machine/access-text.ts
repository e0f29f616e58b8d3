// How an access reads in a counterexample, and in the lab.
import { type Decoded, valueAfter } from './instruction.ts';
import { Memory } from './memory.ts';
import { isWrite, Op } from './operations.ts';
import { extract, type Field } from './struct.ts';

/** A word's value: a pointer by the name of what it points to, and part of a word by itself. */
export function describeValue(memory: Memory, field: Field | undefined, word: number): string {
  if (field?.isPointer) return memory.nameOf(word);
  return String(field ? extract(field, word) : word);
}

/** `old` is what the access found in the word. It is NaN if the access did not complete. */
export function describeAccess(memory: Memory, access: Decoded, old: number, isBuffered = false): string {
  const { op, address, operand, field } = access;
  const word = memory.describe(address, field);
  const value = (bits: number): string => describeValue(memory, field, bits >>> 0);
  const remark = isBuffered ? ', buffered' : '';
  if (op === Op.Store) return `writes ${word} = ${value(operand)}${remark}`;
  if (Number.isNaN(old)) return `${isWrite(op) ? 'writes' : 'reads'} ${word}`;
  if (!isWrite(op)) return `reads ${word}: ${value(old)}`;
  return `atomic ${word}: ${value(old)} → ${value(valueAfter(access, old))}${remark}`;
}
