import { type ErrorName, ERRORS } from './abi.ts';

// A tag is one word: label 16 bits, error 4, unwrapped caps 3, cap count 2, length 7.

export function packTag(length: number, caps = 0, label = 0, unwrapped = 0): number {
  return (length | (caps << 7) | (unwrapped << 9) | (label << 16)) >>> 0;
}

export const withError = (tag: number, error: ErrorName): number => (tag | (ERRORS.indexOf(error) << 12)) >>> 0;

export const lengthOf = (tag: number): number => tag & 0x7f;
export const capCountOf = (tag: number): number => (tag >>> 7) & 0x3;
export const isUnwrapped = (tag: number, index: number): boolean => ((tag >>> (9 + index)) & 1) === 1;
export const errorOf = (tag: number): ErrorName => ERRORS[(tag >>> 12) & 0xf];
export const labelOf = (tag: number): number => tag >>> 16;
