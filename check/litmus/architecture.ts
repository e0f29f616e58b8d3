import type { Cpu } from '../../machine/cpu.ts';
import type { Task } from '../../machine/instruction.ts';
import type { MemoryModel } from '../../machine/untimed/memory-models/names.ts';
import type { Places } from './places.ts';
import type { Storage } from './storage.ts';
import type { Tokens } from './tokens.ts';

export interface BaseInstruction {
  readonly line: number;
  /** Where it may jump to. */
  readonly label?: string;
}

/** One column of the file. */
export interface Code<Instruction extends BaseInstruction = BaseInstruction> {
  readonly instructions: Instruction[];
  /** The index of the instruction that follows each label. */
  readonly labels: Map<string, number>;
}

/** All that a thread has outside memory. An architecture adds its flags. */
export interface BaseContext {
  readonly next: number;
  /** By whole name. A register that is missing holds 0. */
  readonly registers: Readonly<Record<string, bigint>>;
}

/** Equal for two contexts that behave alike. */
export function keyOf({ registers, ...rest }: BaseContext): string {
  const nonZero = Object.entries(registers).filter(([, value]) => value !== 0n);
  return JSON.stringify(rest) + String(nonZero.sort());
}

/** What differs between the instruction sets that litmus files are written in. */
export interface Architecture<
  Instruction extends BaseInstruction = BaseInstruction,
  Context extends BaseContext = BaseContext,
> {
  /** The model that its files are run under, unless another is asked for. */
  readonly memory: MemoryModel;
  readonly pointerBytes: number;
  readInstruction(tokens: Tokens, places: Places, thread: number): Instruction;
  /** Whether the instruction makes a register hold 64 bits. */
  widens(instruction: Instruction, whole: string): boolean;
  /** Whether the instruction fails after any write to its location, even of the same value. */
  isExclusive?(instruction: Instruction): boolean;
  firstContext(registers: BaseContext['registers']): Context;
  /** `run` goes to the end, or until it has jumped back, and returns true at the end. */
  thread(
    cpu: Cpu,
    code: Code<Instruction>,
    storage: Storage,
    context: Context,
  ): { readonly context: Context; run(): Task<boolean> };
}
