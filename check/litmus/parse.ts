import { MAX_UNTIMED_CORES } from '../limits.ts';
import { aarch64 } from './aarch64/index.ts';
import type { Architecture, BaseInstruction, Code } from './architecture.ts';
import { type Condition, CONDITION_STARTS, placesIn, readCondition } from './condition.ts';
import { readInitialState } from './initial-state.ts';
import { x86 } from './x86/index.ts';
import { Places } from './places.ts';
import { LitmusError, Tokens } from './tokens.ts';

export interface LitmusTest {
  readonly name: string;
  readonly architecture: Architecture;
  readonly places: Places;
  readonly threads: readonly Code[];
  readonly condition: Condition;
}

const ARCHITECTURES: Record<string, Architecture> = { x86: x86('intel'), x86_64: x86('att'), aarch64 };

const LABEL = /[a-z_.][\w.]*\s*:/iy;
/** A `Key=value` line, a quoted description, or any other word before the initial state. */
const METADATA = /[\w-]+[ \t]*=.*|"[^"\n]*"|[^\s{]+/y;
const NEGATED_EXISTS = /not\s+exists\b/iy;

function readHeader(tokens: Tokens): { architecture: Architecture; name: string } {
  if (!tokens.sees(...Object.keys(ARCHITECTURES)))
    throw tokens.unexpected('X86, X86_64 or AArch64, with which a litmus test starts');
  const architecture = ARCHITECTURES[tokens.take().toLowerCase()];
  const name = tokens.match(/[^\s{]+/y);
  while (tokens.match(METADATA));
  if (!tokens.sees('{')) throw new LitmusError(1, 'no initial state in braces follows the title');
  return { architecture, name };
}

function countThreads(tokens: Tokens): number {
  let count = 0;
  tokens.accept(';');
  do {
    if (!tokens.accept(`p${count}`)) throw tokens.unexpected(`the heading P${count}`);
    count++;
    if (count > MAX_UNTIMED_CORES) throw tokens.refuse(`a test can have at most ${MAX_UNTIMED_CORES} threads`);
  } while (tokens.accept('|'));
  tokens.expect(';');
  return count;
}

function readCell(tokens: Tokens, read: () => BaseInstruction, { instructions, labels }: Code): void {
  while (tokens.look(LABEL)) {
    const label = tokens.take();
    if (labels.has(label)) throw tokens.refuse(`this thread has two labels ${label}`);
    labels.set(label, instructions.length);
    tokens.expect(':');
  }
  if (!tokens.sees('|', ';', ...CONDITION_STARTS)) instructions.push(read());
}

function readThreads(tokens: Tokens, places: Places, architecture: Architecture): Code[] {
  const threads = Array.from({ length: countThreads(tokens) }, (): Code => ({ instructions: [], labels: new Map() }));
  const isOver = (): boolean => tokens.sees(...CONDITION_STARTS) || tokens.look(NEGATED_EXISTS) !== '';
  while (!isOver()) {
    if (tokens.accept(';')) continue;
    for (const [thread, code] of threads.entries()) {
      if (thread > 0 && !tokens.accept('|')) throw tokens.unexpected(`"|" and the column of P${thread}`);
      readCell(tokens, () => architecture.readInstruction(tokens, places, thread), code);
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

/** Reads a test in herd's format: `X86` in Intel syntax, `X86_64` in AT&T syntax, or `AArch64`. Throws a `LitmusError`. */
export function parseLitmus(text: string): LitmusTest {
  const tokens = new Tokens(text);
  const places = new Places();
  const { architecture, name } = readHeader(tokens);
  const declared = readInitialState(tokens, places, architecture.pointerBytes);
  const threads = readThreads(tokens, places, architecture);
  const condition = readCondition(tokens, places);
  const { listed, filter, proposition } = condition;
  for (const place of [...declared, ...listed, ...placesIn(filter), ...placesIn(proposition)]) {
    if ('location' in place) continue;
    const { line, thread, register } = place;
    if (thread >= threads.length) throw new LitmusError(line, `${place.name} names a thread that the test lacks`);
    if (register.whole.startsWith('%') && !places.register(thread, register.whole))
      throw new LitmusError(line, `${place.name} is not a register`);
  }
  return { name, architecture, places, threads, condition };
}
