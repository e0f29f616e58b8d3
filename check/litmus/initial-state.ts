import { fits } from './bits.ts';
import { type IntegerType, MAX_ELEMENTS, type Place, type Places, type Variable } from './places.ts';
import { registerNamed } from './x86/registers.ts';
import type { Tokens } from './tokens.ts';

const C_TYPES = new Map(Object.entries({ char: 1, short: 2, int: 4, long: 8, intptr_t: 8, uintptr_t: 8 }));
const QUALIFIERS = ['signed', 'unsigned', 'volatile', '_atomic'];
/** A word that is followed on its line by another, or by a star, is part of a type. */
const TYPE_WORD = /[a-z_]\w*(?=[ \t]+[\w%[]|\s*\*)/iy;
const ARRAY = /[\w.]+\s*\[/y;

function readType(tokens: Tokens, pointerBytes: number): IntegerType | undefined {
  const words: string[] = [];
  while (tokens.look(TYPE_WORD)) words.push(tokens.match(TYPE_WORD).toLowerCase());
  let isPointer = false;
  while (tokens.accept('*')) isPointer = true;
  if (isPointer) return { bytes: pointerBytes, isSigned: false };
  if (words.length === 0) return undefined;
  const name = words.find((word) => !QUALIFIERS.includes(word)) ?? 'int';
  const bytes = C_TYPES.get(name) ?? Number(/^u?int(8|16|32|64)_t$/.exec(name)?.[1]) / 8;
  if (!bytes) throw tokens.refuse(`"${name}" is not an integer type of at most 64 bits`);
  return { bytes, isSigned: !words.some((word) => word.startsWith('u')) };
}

function initialise(tokens: Tokens, places: Places, name: string, variable: Variable, bytes: number): void {
  const value = places.readValue(tokens);
  if (!fits(value, bytes)) throw tokens.refuse(`${value} does not fit in ${name}, which has ${8 * bytes} bits`);
  if ((variable.initial ?? value) !== value) throw tokens.refuse(`${name} is given two initial values`);
  variable.initial = value;
}

function readArray(tokens: Tokens, places: Places, type: IntegerType): void {
  const name = tokens.name('an array');
  if (places.has(name)) throw tokens.refuse(`the array ${name} must be declared before its first use, and once`);
  tokens.expect('[');
  const length = Number(tokens.number());
  if (length < 1 || length > MAX_ELEMENTS) throw tokens.refuse(`an array has from 1 to ${MAX_ELEMENTS} elements`);
  tokens.expect(']');
  const elements = places.declareArray(name, length, type);
  if (!tokens.accept('=')) return;
  for (const [index, element] of elements.entries()) {
    tokens.expect(index === 0 ? '{' : ',');
    initialise(tokens, places, element.name, element, type.bytes);
  }
  tokens.expect('}');
}

/** Reads `{ x=1; uint64_t y; 0:EAX=x; }` into `places`. Returns what it names, whose threads are not known yet. */
export function readInitialState(tokens: Tokens, places: Places, pointerBytes: number): Place[] {
  const named: Place[] = [];

  function registerAt(key: string): Variable {
    if (!places.registers.has(key)) places.registers.set(key, {});
    return places.registers.get(key) as Variable;
  }

  function readVariable(): { name: string; variable: Variable; bytes: number } {
    const next = tokens.peek();
    const isSymbolic = /^%./.test(next) && !registerNamed(next);
    if (isSymbolic) {
      tokens.take();
      return { name: next, variable: registerAt(next), bytes: 8 };
    }
    const place = places.read(tokens);
    named.push(place);
    if ('location' in place) return { name: place.name, variable: place.location, bytes: 8 };
    const { whole, bytes } = place.register;
    if (bytes < 4) throw tokens.refuse(`${place.name} is part of a register: give the value of ${whole}`);
    return { name: place.name, variable: registerAt(`${place.thread}:${whole}`), bytes };
  }

  function readDeclaration(): void {
    const type = readType(tokens, pointerBytes);
    if (type && tokens.look(ARRAY)) return readArray(tokens, places, type);
    const { name, variable, bytes } = readVariable();
    variable.type = type ?? variable.type;
    if (tokens.accept('=')) initialise(tokens, places, name, variable, variable.type?.bytes ?? bytes);
  }

  tokens.expect('{');
  while (!tokens.accept('}')) {
    if (tokens.accept(';')) continue;
    readDeclaration();
    if (!tokens.sees(';', '}')) throw tokens.unexpected('";" or "}" in the initial state');
  }
  return named;
}
