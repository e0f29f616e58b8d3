import type { Node } from '../../machine/automaton.ts';
import { isWrite, Op, spinEnds, valueAfter } from '../../machine/instruction.ts';
import type { UntimedEngine } from '../../machine/untimed/engine.ts';

const LONGEST_CYCLE = 20_000;
/** Where no loop ever comes back to a state, only a `spinUntil` can show that a core waits. */
const LONGEST_WITHOUT_LOOPS = 200;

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
  const { memory, clock, options } = machine;
  if (!memory.storeBuffer(core).isEmpty) return false;
  // A timeout ends a wait, and the end of a delay leads back to one, so both a short and a long time are tried.
  const { isShared, longestReading } = options.audit.durations;
  const readings = isShared || longestReading === 0 ? [clock.reading(0)] : [0, longestReading];
  return readings.some((reading) => waitsAlone(machine, core, reading));
}

function waitsAlone(machine: UntimedEngine, core: number, reading: number): boolean {
  const { cores, programs, state, options } = machine;
  const longest = options.audit.merges ? LONGEST_CYCLE : LONGEST_WITHOUT_LOOPS;
  const { program, node: start } = cores[core];
  const automaton = programs.automata[program];
  /** The words that it would have changed. */
  const written = new Map<number, number>();
  /** For each iteration, with what had been written by then: how many accesses came before it. */
  const iterations = new Map<string, number>();
  let hasChanged = false;
  let accesses = 0;
  let node: Node = start;

  for (let steps = 0; steps < longest && !UNPREDICTABLE.includes(node.op); steps++) {
    const { op, address } = node;
    if (ENDS.includes(op) || (op === Op.Note && node.label === 'acquire')) return false;
    let result = op === Op.Now ? reading : 0;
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
