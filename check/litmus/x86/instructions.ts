import { FLAG_TESTS, type FlagTest } from './arithmetic.ts';
import { fits } from '../bits.ts';
import type { Operand, OperandReader } from './operands.ts';
import type { Tokens } from '../tokens.ts';

const BINARY = 'rr rm ri mr mi';

/** The operands that each instruction takes, destination first: register, memory, immediate or label. */
const FORMS = {
  mov: BINARY,
  cmov: 'rr rm',
  set: 'r m',
  lea: 'rm',
  add: BINARY,
  sub: BINARY,
  and: BINARY,
  or: BINARY,
  xor: BINARY,
  cmp: BINARY,
  test: BINARY,
  inc: 'r m',
  dec: 'r m',
  neg: 'r m',
  not: 'r m',
  xchg: 'rr mr',
  xadd: 'rr mr',
  cmpxchg: 'rr mr',
  jmp: 'l',
  mfence: '',
  sfence: '',
  lfence: '',
  pause: '',
  nop: '',
  xbegin: 'l',
  xend: '',
  xabort: 'i',
  xtest: '',
};

export type Mnemonic = keyof typeof FORMS;

export interface Instruction {
  readonly line: number;
  readonly mnemonic: Mnemonic;
  /** For Jcc, SETcc and CMOVcc. The others always pass it. */
  readonly when: FlagTest;
  readonly isLocked: boolean;
  readonly bytes: number;
  /** Destination first, in either syntax. */
  readonly operands: readonly Operand[];
  readonly label?: string;
}

const LOCKABLE = ['add', 'sub', 'and', 'or', 'xor', 'inc', 'dec', 'neg', 'not', 'xchg', 'xadd', 'cmpxchg'];
const SUFFIXES = new Map(Object.entries({ b: 1, w: 2, l: 4, q: 8 }));
const KINDS = { r: 'register', m: 'memory', i: 'immediate' };
const DEFAULT_BYTES = 4;

function decode(word: string): Pick<Instruction, 'mnemonic' | 'when'> | undefined {
  const [, family, code] = /^(j|set|cmov)(.*)$/.exec(word) ?? [];
  const when = FLAG_TESTS.get(code);
  if (when) return { mnemonic: family === 'j' ? 'jmp' : (family as Mnemonic), when };
  return code !== '' && Object.hasOwn(FORMS, word) ? { mnemonic: word as Mnemonic, when: () => true } : undefined;
}

function readOperands(tokens: Tokens, reader: OperandReader, mnemonic: Mnemonic): Operand[] {
  const operands = [reader.read()];
  while (tokens.accept(',')) operands.push(reader.read());
  if (reader.syntax === 'att') operands.reverse();
  // XCHG is symmetric, and herd has written CMPXCHG's memory operand first in both syntaxes.
  if ((mnemonic === 'xchg' || mnemonic === 'cmpxchg') && operands[1]?.kind === 'memory') operands.reverse();
  const form = operands.map(({ kind }) => kind[0]).join('');
  if (FORMS[mnemonic].split(' ').includes(form)) return operands;
  const [first, ...sources] = [...form].map((letter) => KINDS[letter as keyof typeof KINDS]);
  const found = sources.length > 0 ? `the destination ${first} and the source ${sources.join(', ')}` : `one ${first}`;
  throw tokens.refuse(`${mnemonic.toUpperCase()} has no form with ${found}`);
}

/** A symbolic register has no size of its own. */
function sizeOf(operand: Operand): number | undefined {
  if (operand.kind === 'register') return operand.register.whole.startsWith('%') ? undefined : operand.register.bytes;
  return operand.kind === 'memory' ? operand.bytes : undefined;
}

export function readInstruction(tokens: Tokens, reader: OperandReader): Instruction {
  const { line } = tokens;
  const hasPrefix = tokens.accept('lock');
  if (hasPrefix) tokens.accept(';');
  const spelling = tokens.name('an instruction');
  const word = spelling.toLowerCase();
  const suffix = decode(word) ? undefined : SUFFIXES.get(word.slice(-1));
  const decoded = decode(suffix ? word.slice(0, -1) : word);
  if (!decoded) throw tokens.refuse(`the instruction ${spelling} is unknown, or is not modelled`);

  const { mnemonic } = decoded;
  const label = FORMS[mnemonic] === 'l' ? tokens.name('a label') : undefined;
  const operands = label || FORMS[mnemonic] === '' ? [] : readOperands(tokens, reader, mnemonic);
  const canLock = LOCKABLE.includes(mnemonic) && operands[0].kind === 'memory';
  if (hasPrefix && !canLock) throw tokens.refuse('LOCK goes only with an instruction that reads and writes memory');

  const sizes = new Set([suffix, ...operands.map(sizeOf)].filter((size) => size !== undefined));
  if (sizes.size > 1) throw tokens.refuse(`${spelling} and its operands differ in size`);
  const usualBytes = mnemonic === 'set' || mnemonic === 'xabort' ? 1 : DEFAULT_BYTES;
  const [bytes = usualBytes] = sizes;
  for (const operand of operands) {
    if (operand.kind === 'immediate' && !fits(operand.value, bytes))
      throw tokens.refuse(`${operand.value} does not fit in ${8 * bytes} bits`);
  }
  return { ...decoded, line, label, operands, bytes, isLocked: canLock && (hasPrefix || mnemonic === 'xchg') };
}
