import type { Architecture } from '../architecture.ts';
import { type Instruction, InstructionReader } from './instructions.ts';
import { type Context, Thread } from './thread.ts';

export const aarch64: Architecture<Instruction, Context> = {
  memory: 'arm',
  pointerBytes: 8,
  readInstruction: (tokens, places, thread) => new InstructionReader(tokens, places, thread).read(),
  widens: (instruction, whole) =>
    'target' in instruction && instruction.target.whole === whole && instruction.target.bytes === 8,
  isExclusive: ({ kind }) => kind === 'storeExclusive',
  firstContext: (registers) => ({
    next: 0,
    registers,
    flags: { n: false, z: false, c: false, v: false },
    sources: {},
    stored: {},
    control: [],
    synchronised: [],
    loads: [],
  }),
  thread: (cpu, code, storage, context) => new Thread(cpu, code, storage, context),
};
