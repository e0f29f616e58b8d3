import type { Node } from '../../machine/automaton.ts';
import { valueAfter, isWrite, Op, spinEnds } from '../../machine/instruction.ts';
import type { UntimedEngine } from '../../machine/untimed/engine.ts';

const LONGEST_CYCLE = 1000;
const CHANGE_NOTHING = [
  Op.Loop,
  Op.Fence,
  Op.ReleaseFence,
  Op.StoreFence,
  Op.AcquireFence,
  Op.Cpuid,
  Op.Random,
  Op.Test,
];

/**
 * True if a core that is acquiring a lock has done all that it can: run alone, it would spin for ever, and it has
 * nothing left to write before it does. This follows its automaton, and leaves the machine as it is.
 */
export function isWaiting({ cores, programs, memory, state, clock }: UntimedEngine, core: number): boolean {
  if (memory.storeBuffer(core).buffered.length > 0) return false;
  const { program } = cores[core];
  const automaton = programs.automata[program];
  let node: Node = programs.nodeOf(program);
  let written: Map<number, number> | undefined;
  /** For each iteration so far, with what had been written by then: how many writes and accesses came before it. */
  let iterations: Map<string, { writes: number; accesses: number }> | undefined;
  let [writes, accesses] = [0, 0];

  for (let steps = 0; steps < LONGEST_CYCLE; steps++) {
    const { op, address } = node;
    let result = 0;
    if (op <= Op.Spin) {
      result = written?.get(address) ?? state.words[address >>> 2];
      accesses++;
      if (op === Op.Spin && !spinEnds(node, result)) return writes === 0;
      if (isWrite(op)) {
        // Only inside a loop can a write be part of waiting, as test-and-set is.
        if (node.loops === 0) return false;
        const value = valueAfter(node, result);
        if (value === state.words[address >>> 2]) written?.delete(address);
        else (written ??= new Map()).set(address, value);
        writes++;
      }
    } else if (op === Op.Now) result = clock.read();
    else if (!CHANGE_NOTHING.includes(op)) return false;

    if (op === Op.Loop) {
      const name = `${node.id} ${[...(written ?? [])].sort().join()}`;
      const earlier = (iterations ??= new Map<string, { writes: number; accesses: number }>()).get(name);
      // A loop that only watches the clock is a delay. One that has written may have come round to where it began.
      if (earlier) return accesses > earlier.accesses && earlier.writes === 0;
      iterations.set(name, { writes, accesses });
    }
    node = automaton.follow(node, result);
    if (node === programs.nodeOf(program) && !written?.size && accesses > 0) return true;
  }
  return false;
}
