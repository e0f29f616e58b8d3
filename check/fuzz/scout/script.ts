import type { CaseCall, CaseThread, FuzzCase } from '../case.ts';

/** One thing that a thread of a case does, with nothing else going on meanwhile. */
export interface ScriptStep {
  readonly thread: number;
  readonly does: CaseCall | 'exit' | 'timeout';
}

/** The case in which the threads take the steps. The last `racing` steps get no turns, so they may come in any order. */
export function caseOfScript(base: FuzzCase, script: readonly ScriptStep[], racing = 0): FuzzCase {
  const used = 1 + Math.max(0, ...script.map(({ thread }) => thread));
  const threads = base.threads.slice(0, used).map((traits, index): CaseThread => {
    const calls: CaseCall[] = [];
    let exitTurn: number | undefined;
    for (const [place, { thread, does }] of script.entries()) {
      if (thread !== index) continue;
      const turn = place < script.length - racing ? place : undefined;
      if (does === 'exit') exitTurn = turn;
      else if (does === 'timeout') calls.push({ ...(calls.pop() as CaseCall), timeoutTurn: turn });
      else calls.push({ ...does, turn });
    }
    return { ...traits, calls, exitTurn };
  });
  // Without the members that are undefined, so that it equals its saved copy.
  return JSON.parse(JSON.stringify({ ...base, threads })) as FuzzCase;
}
