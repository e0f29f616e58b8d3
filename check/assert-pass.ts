import type { Verdict } from './harness.ts';

/**
 * Throws unless the result of `fuzz` or `check` is a pass. The error's message is the whole counterexample, or the
 * limit at which the search stopped, so any test runner shows it.
 */
export function assertPass({ verdict, report }: { readonly verdict: Verdict; readonly report: string }): void {
  if (verdict === 'pass') return;
  if (typeof report !== 'string') throw new TypeError('assertPass takes what fuzz or check returns.');
  throw new Error(report);
}
