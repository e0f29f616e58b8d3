import { Coroutine } from './coroutine.ts';
import type { Program } from './image.ts';
import { type Instruction, spinEnds, valueAfter } from './instruction.ts';
import type { Memory } from './memory.ts';
import { type Note, noteIn } from './notes.ts';
import { isAccess, isWrite, Op } from './operations.ts';
import { LONGEST_BURST } from './run-limits.ts';
import { Violation } from './violation.ts';

interface Surroundings {
  note?: (note: Note) => void;
  /** May give an instruction's result. Otherwise an access gives its word, and `now` and `random` give 0. */
  choose?: (instruction: Instruction) => number | undefined;
}

/** Runs a program to its end, alone and with no clock: for setting a machine up, and for serial reference runs. */
export function runDirectly(memory: Memory, core: number, program: Program, { note, choose }: Surroundings = {}): void {
  let steps = 0;
  const execute = (instruction: Instruction): boolean => {
    const { words } = memory;
    const { op, address } = instruction;
    steps++;
    if (steps > LONGEST_BURST) throw new Violation('livelock', `had not ended after ${LONGEST_BURST} instructions`);
    if (op === Op.Note) note?.(noteIn(instruction));
    if (op === Op.Fault) throw instruction.payload;
    instruction.value = choose?.(instruction) ?? (isAccess(op) ? words[address >>> 2] : 0);
    if (isWrite(op)) words[address >>> 2] = valueAfter(instruction, instruction.value);
    else if (op === Op.Spin && !spinEnds(instruction, instruction.value)) {
      throw new Violation('deadlock', `waits on ${memory.describe(address, instruction.field)}, with no other core`);
    }
    return true;
  };
  new Coroutine(program, core, memory, { execute }, { notes: note !== undefined }).resume();
}
