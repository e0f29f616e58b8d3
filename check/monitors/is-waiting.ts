import type { Node } from '../../machine/automaton.ts';
import { isWrite, Op, spinEnds, valueAfter } from '../../machine/instruction.ts';
import type { UntimedEngine } from '../../machine/untimed/engine.ts';

const LONGEST_CYCLE = 20_000;

/** What these do cannot be told without running them on the machine. */
const UNPREDICTABLE = [Op.Begin, Op.EnterUser, Op.Trap];
/** A core that comes to one of these is not acquiring any more. A run that gets there will report a fault. */
const ENDS = [Op.Finish, Op.Throw, Op.Fault, Op.End];

/**
 * True if a core that is acquiring a lock has done all that it can. Run alone, it would never get the lock, and it would
 * either change no word, or come back to where it is now. This follows its automaton, and leaves the machine as it is.
 * Where it cannot tell, it has reached a bound.
 */
export function isWaiting(machine: UntimedEngine, core: number): boolean {
  const { cores, programs, memory, state, clock } = machine;
  if (!memory.storeBuffer(core).isEmpty) return false;
  const { program, node: start } = cores[core];
  const automaton = programs.automata[program];
  /** The words that it would have changed. */
  const written = new Map<number, number>();
  /** For each iteration, with what had been written by then: how many accesses came before it. */
  const iterations = new Map<string, number>();
  let hasChanged = false;
  let accesses = 0;
  let node: Node = start;

  for (let steps = 0; steps < LONGEST_CYCLE && !UNPREDICTABLE.includes(node.op); steps++) {
    const { op, address } = node;
    if (ENDS.includes(op) || (op === Op.Note && node.label === 'acquire')) return false;
    let result = op === Op.Now ? clock.reading(0) : 0;
    if (op <= Op.Spin) {
      result = written.get(address) ?? state.words[address >>> 2];
      accesses++;
    }
    if (op === Op.Halt || (op === Op.Spin && !spinEnds(node, result))) return !hasChanged;
    if (isWrite(op)) {
      const value = valueAfter(node, result);
      hasChanged ||= value !== result;
      if (value === state.words[address >>> 2]) written.delete(address);
      else written.set(address, value);
      // Outside a loop, there is no way back.
      if (hasChanged && node.loops === 0) return false;
    }
    if (op === Op.Loop) {
      const name = `${node.id} ${[...written].sort().join()}`;
      const earlier = iterations.get(name);
      // A loop that only watches the clock is a delay.
      if (earlier !== undefined) return accesses > earlier && !hasChanged;
      iterations.set(name, accesses);
    }
    node = op === Op.Subroutine ? automaton.enter(node) : automaton.follow(node, result);
    if (node === start && written.size === 0 && accesses > 0) return true;
  }
  machine.bounds.reach('the bound on how far the fifo monitor looks ahead to tell whether a core is waiting', core);
  return false;
}
