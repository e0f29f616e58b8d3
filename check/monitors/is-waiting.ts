import { Node } from '../../machine/automaton/node.ts';
import { mayFailSpuriously, spinEnds, valueAfter } from '../../machine/instruction.ts';
import { isAccess, isWrite, Op } from '../../machine/operations.ts';
import { LONGEST_HISTORY } from '../../machine/run-limits.ts';
import type { UntimedEngine } from '../../machine/untimed/engine.ts';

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

/** How far a core has got on one path. */
interface Path {
  node: Node;
  /** The words that it would have changed. */
  readonly written: Map<number, number>;
  /** For each iteration, with what had been written by then: how many accesses came before it. */
  readonly iterations: Map<string, number>;
  hasChanged: boolean;
  accesses: number;
}

const nameOf = ({ node, written }: Path): string => `${node.id} ${[...written].sort().join()}`;

/** Each number that the core may draw begins another path, and it is enough if it waits on one. */
function waitsAlone(machine: UntimedEngine, core: number, reading: number): boolean {
  const { cores, programs, state, options } = machine;
  const { program, node: start } = cores[core];
  const automaton = programs.automata[program];
  const paths: Path[] = [{ node: start, written: new Map(), iterations: new Map(), hasChanged: false, accesses: 0 }];
  const draws = new Set<string>();
  let stepsLeft = options.audit.merges ? LONGEST_HISTORY : LONGEST_WITHOUT_LOOPS;

  function branch(path: Path): void {
    const name = `${nameOf(path)} ${path.hasChanged}`;
    if (draws.has(name)) return;
    draws.add(name);
    // A core whose compare-and-exchange could succeed is not waiting, however often it may fail.
    const results = mayFailSpuriously(path.node) ? [0] : cores[core].resultsOf(path.node);
    const nodes = new Set(results.map((result) => automaton.follow(path.node, result)));
    for (const node of nodes)
      paths.push({ ...path, node, written: new Map(path.written), iterations: new Map(path.iterations) });
  }

  /** Undefined if it cannot tell. */
  function waitsOn(path: Path): boolean | undefined {
    const { written, iterations } = path;
    while (stepsLeft > 0 && !UNPREDICTABLE.includes(path.node.op)) {
      stepsLeft--;
      const { node } = path;
      const { op, address } = node;
      if (node === start && written.size === 0 && path.accesses > 0) return true;
      if (ENDS.includes(op) || (op === Op.Note && node.label === 'acquire')) return false;
      if (op === Op.Random) {
        branch(path);
        return false;
      }
      let result = op === Op.Now ? reading : 0;
      if (isAccess(op)) {
        result = written.get(address) ?? state.words[address >>> 2];
        path.accesses++;
      }
      if (op === Op.Halt || (op === Op.Spin && !spinEnds(node, result))) return !path.hasChanged;
      if (isWrite(op)) {
        const value = valueAfter(node, result);
        path.hasChanged ||= value !== result;
        if (value === state.words[address >>> 2]) written.delete(address);
        else written.set(address, value);
        // Outside a loop, there is no way back.
        if (path.hasChanged && node.loops === 0) return false;
      }
      if (op === Op.Loop) {
        const earlier = iterations.get(nameOf(path));
        // A loop that only watches the clock is a delay.
        if (earlier !== undefined) return path.accesses > earlier && !path.hasChanged;
        iterations.set(nameOf(path), path.accesses);
      }
      path.node = op === Op.Subroutine ? automaton.enter(node) : automaton.follow(node, result);
    }
  }

  let isUnsure = false;
  for (const path of paths) {
    const waits = waitsOn(path);
    if (waits) return true;
    isUnsure ||= waits === undefined;
  }
  if (isUnsure)
    machine.bounds.reach('the bound on how far the fifo monitor looks ahead to tell whether a core is waiting', core);
  return false;
}
