import type { Register } from '../bits.ts';

/** The register that reads as 0, and throws away what is written to it. */
export const ZERO = 'xzr';

/** `X0` to `X30` and `XZR`, or their low halves `W0` to `W30` and `WZR`, in any letter case. */
export function armRegisterNamed(name: string): Register | undefined {
  const [, size, number] = /^([wx])([12]?\d|30|zr)$/.exec(name.toLowerCase()) ?? [];
  return size ? { whole: `x${number}`, offset: 0, bytes: size === 'w' ? 4 : 8 } : undefined;
}
