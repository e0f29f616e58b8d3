import type { Architecture } from '../architecture.ts';
import { CLEAR_FLAGS } from './arithmetic.ts';
import { type Instruction, readInstruction } from './instructions.ts';
import { OperandReader, type Syntax } from './operands.ts';
import { type Context, Thread } from './thread.ts';

export const x86 = (syntax: Syntax): Architecture<Instruction, Context> => ({
  memory: 'tso',
  pointerBytes: syntax === 'att' ? 8 : 4,
  readInstruction: (tokens, places, thread) =>
    readInstruction(tokens, new OperandReader(tokens, places, syntax, thread)),
  widens: ({ bytes, mnemonic, operands }, whole) =>
    bytes === 8 &&
    ((mnemonic === 'cmpxchg' && whole === 'rax') ||
      operands.some((operand) => operand.kind === 'register' && operand.register.whole === whole)),
  firstContext: (registers) => ({ next: 0, flags: CLEAR_FLAGS, registers }),
  thread: (cpu, code, storage, context) => new Thread(cpu, code, storage, context),
});
