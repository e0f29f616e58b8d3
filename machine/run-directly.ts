import { Coroutine, type Program } from './coroutine.ts';
import { Violation } from './errors.ts';
import { atomicResult, type Instruction, isAtomic, Op, spinEnds } from './instruction.ts';
import type { Memory } from './memory.ts';

const STEP_LIMIT = 10_000_000;

interface Surroundings {
  note?: (kind: string, value: unknown) => void;
  /** Gives the result of a `now` or a `random`. Both are 0 by default. */
  choose?: (instruction: Instruction) => number;
}

/** Runs a program to its end, alone and with no clock: for setting a machine up, and for serial reference runs. */
export function runDirectly(memory: Memory, core: number, program: Program, { note, choose }: Surroundings = {}): void {
  let steps = 0;
  const execute = (instruction: Instruction): boolean => {
    const { words } = memory;
    const { op, address } = instruction;
    if (++steps > STEP_LIMIT) throw new Violation('livelock', `had not ended after ${STEP_LIMIT} instructions`);
    if (op === Op.Note) note?.(instruction.label, instruction.payload);
    if (op === Op.Fault) throw instruction.payload;
    instruction.value = op <= Op.Spin ? words[address >>> 2] : 0;
    if (op === Op.Now || op === Op.Random) instruction.value = choose?.(instruction) ?? 0;
    else if (op === Op.Store) words[address >>> 2] = instruction.operand;
    else if (isAtomic(op)) words[address >>> 2] = atomicResult(instruction, instruction.value);
    else if (op === Op.Spin && !spinEnds(instruction, instruction.value)) {
      throw new Violation('deadlock', `waits on ${memory.describe(address, instruction.field)}, with no other core`);
    }
    return true;
  };
  new Coroutine(program, core, memory, { execute }, { notes: note !== undefined }).resume();
}
