import { MAX_UNTIMED_CORES } from '../limits.ts';
import { type Condition, CONDITION_STARTS, placesIn, readCondition } from './condition.ts';
import { readInitialState } from './initial-state.ts';
import { type Instruction, readInstruction } from './instructions.ts';
import { OperandReader, type Syntax } from './operands.ts';
import { Places } from './places.ts';
import { LitmusError, Tokens } from './tokens.ts';

/** One column of the file. */
export interface Code {
  readonly instructions: Instruction[];
  /** The index of the instruction that follows each label. */
  readonly labels: Map<string, number>;
}

export interface LitmusTest {
  readonly name: string;
  readonly places: Places;
  readonly threads: readonly Code[];
  readonly condition: Condition;
}

const LABEL = /[a-z_.][\w.]*\s*:/iy;
/** A `Key=value` line, a quoted description, or any other word before the initial state. */
const METADATA = /[\w-]+[ \t]*=.*|"[^"\n]*"|[^\s{]+/y;
const NEGATED_EXISTS = /not\s+exists\b/iy;

function readHeader(tokens: Tokens): { syntax: Syntax; name: string } {
  if (!tokens.sees('x86', 'x86_64')) throw tokens.unexpected('X86 or X86_64, with which an x86 litmus test starts');
  const syntax = tokens.take().toLowerCase() === 'x86' ? 'intel' : 'att';
  const name = tokens.match(/[^\s{]+/y);
  while (tokens.match(METADATA));
  if (!tokens.sees('{')) throw new LitmusError(1, 'no initial state in braces follows the title');
  return { syntax, name };
}

function countThreads(tokens: Tokens): number {
  let count = 0;
  tokens.accept(';');
  do {
    if (!tokens.accept(`p${count}`)) throw tokens.unexpected(`the heading P${count}`);
    if (++count > MAX_UNTIMED_CORES) throw tokens.refuse(`a test can have at most ${MAX_UNTIMED_CORES} threads`);
  } while (tokens.accept('|'));
  tokens.expect(';');
  return count;
}

function readCell(tokens: Tokens, reader: OperandReader, { instructions, labels }: Code): void {
  while (tokens.look(LABEL)) {
    const label = tokens.take();
    if (labels.has(label)) throw tokens.refuse(`this thread has two labels ${label}`);
    labels.set(label, instructions.length);
    tokens.expect(':');
  }
  if (!tokens.sees('|', ';', ...CONDITION_STARTS)) instructions.push(readInstruction(tokens, reader));
}

function readThreads(tokens: Tokens, places: Places, syntax: Syntax): Code[] {
  const threads = Array.from({ length: countThreads(tokens) }, (): Code => ({ instructions: [], labels: new Map() }));
  const readers = threads.map((_, thread) => new OperandReader(tokens, places, syntax, thread));
  const isOver = (): boolean => tokens.sees(...CONDITION_STARTS) || tokens.look(NEGATED_EXISTS) !== '';
  while (!isOver()) {
    if (tokens.accept(';')) continue;
    for (const [thread, code] of threads.entries()) {
      if (thread > 0 && !tokens.accept('|')) throw tokens.unexpected(`"|" and the column of P${thread}`);
      readCell(tokens, readers[thread], code);
    }
    while (tokens.accept('|'));
    if (!tokens.accept(';') && !isOver()) throw tokens.unexpected(`";" after the column of P${threads.length - 1}`);
  }
  for (const { instructions, labels } of threads) {
    const lost = instructions.find(({ label }) => label !== undefined && !labels.has(label));
    if (lost) throw new LitmusError(lost.line, `this thread has no label ${lost.label}`);
  }
  return threads;
}

/** Reads a test in herd's format: `X86` in Intel syntax, or `X86_64` in AT&T syntax. Throws a `LitmusError`. */
export function parseLitmus(text: string): LitmusTest {
  const tokens = new Tokens(text);
  const places = new Places();
  const { syntax, name } = readHeader(tokens);
  const declared = readInitialState(tokens, places, syntax === 'att' ? 8 : 4);
  const threads = readThreads(tokens, places, syntax);
  const condition = readCondition(tokens, places);
  const { listed, filter, proposition } = condition;
  for (const place of [...declared, ...listed, ...placesIn(filter), ...placesIn(proposition)]) {
    if ('location' in place) continue;
    const { line, thread, register } = place;
    if (thread >= threads.length) throw new LitmusError(line, `${place.name} names a thread that the test lacks`);
    if (register.whole.startsWith('%') && !places.register(thread, register.whole))
      throw new LitmusError(line, `${place.name} is not a register`);
  }
  return { name, places, threads, condition };
}
