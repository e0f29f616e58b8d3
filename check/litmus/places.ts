import { armRegisterNamed } from './aarch64/registers.ts';
import { type Register, symbolicRegister } from './bits.ts';
import { registerNamed } from './x86/registers.ts';
import type { Tokens } from './tokens.ts';

export interface IntegerType {
  readonly bytes: number;
  readonly isSigned: boolean;
}

/** What the initial state says of a location or a register. */
export interface Variable {
  initial?: bigint;
  type?: IntegerType;
}

/** A location, or one element of an array. */
export interface Location extends Variable {
  readonly name: string;
  readonly address: bigint;
}

/** Something that has a final value, under the name that the file gives it. */
export type Place = { readonly name: string; readonly line: number } & (
  { readonly location: Location } | { readonly thread: number; readonly register: Register }
);

export const MAX_ELEMENTS = 256;

/** Far from the numbers that tests count with, so that a pointer can be told from them, and within 32 bits. */
const FIRST_ADDRESS = 0x5a5a_0000n;
const SPACING = 4096n;
const THREAD = /P?\d+\s*:/iy;

/** The locations and registers that a test names. A location exists from its first mention. */
export class Places {
  readonly locations = new Map<string, Location>();
  /** By thread and whole name, as in `0:rax`. A symbolic register with no thread is every thread's. */
  readonly registers = new Map<string, Variable>();
  private readonly arrays = new Map<string, Location[]>();

  /** For an array, its first element. */
  location(name: string): Location {
    return this.arrays.get(name)?.[0] ?? this.locations.get(name) ?? this.add(name, this.freshAddress());
  }

  declareArray(name: string, length: number, type: IntegerType): Location[] {
    const first = this.freshAddress();
    const elements: Location[] = [];
    for (let index = 0; index < length; index++) {
      const element = this.add(`${name}[${index}]`, first + BigInt(index * type.bytes));
      element.type = type;
      elements.push(element);
    }
    this.arrays.set(name, elements);
    return elements;
  }

  has(name: string): boolean {
    return this.locations.has(name) || this.arrays.has(name);
  }

  register(thread: number, whole: string): Variable | undefined {
    return this.registers.get(`${thread}:${whole}`) ?? this.registers.get(whole);
  }

  seesRegister(tokens: Tokens): boolean {
    return tokens.look(THREAD) !== '';
  }

  /** Reads `0:EAX`, `P0:%rax`, `x`, `[x]` or `table[1]`. */
  read(tokens: Tokens): Place {
    const { line } = tokens;
    if (this.seesRegister(tokens)) {
      const thread = Number(tokens.match(THREAD).replace(/\D/g, ''));
      const name = tokens.peek();
      const register =
        registerNamed(name) ?? armRegisterNamed(name) ?? (/^%./.test(name) ? symbolicRegister(name) : undefined);
      if (!register) throw tokens.unexpected('a register');
      tokens.take();
      return { name: `${thread}:${name}`, line, thread, register };
    }
    const isBracketed = tokens.accept('[');
    const location = this.readLocation(tokens);
    if (isBracketed) tokens.expect(']');
    return { name: location.name, line, location };
  }

  /** Reads a number, or a location's name for its address. */
  readValue(tokens: Tokens): bigint {
    tokens.accept('$', '&');
    if (tokens.seesNumber()) return tokens.number();
    if (!tokens.seesName()) throw tokens.unexpected('a number or a location');
    return this.readLocation(tokens).address;
  }

  private readLocation(tokens: Tokens): Location {
    const name = tokens.name('a location, or a register as in 0:EAX');
    if (!this.has(name) && /^[er][a-d]x$/i.test(name))
      throw tokens.refuse(`the register ${name} needs its thread, as in 0:${name}`);
    if (!tokens.accept('[')) return this.location(name);
    const index = tokens.number();
    tokens.expect(']');
    const element = this.arrays.get(name)?.[Number(index)];
    if (!element) throw tokens.refuse(`${name} is not declared as an array with an element ${index}`);
    return element;
  }

  private freshAddress(): bigint {
    return FIRST_ADDRESS + SPACING * BigInt(this.locations.size);
  }

  private add(name: string, address: bigint): Location {
    const location = { name, address };
    this.locations.set(name, location);
    return location;
  }
}
