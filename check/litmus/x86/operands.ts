import { type Register, symbolicRegister } from '../bits.ts';
import type { Places } from '../places.ts';
import { registerNamed } from './registers.ts';
import type { Tokens } from '../tokens.ts';

export type Syntax = 'intel' | 'att';

export interface Address {
  readonly kind: 'memory';
  displacement: bigint;
  readonly terms: { readonly register: Register; readonly scale: bigint }[];
  /** From `dword ptr` and the like. */
  bytes?: number;
}

export type Operand =
  | { readonly kind: 'immediate'; readonly value: bigint }
  | { readonly kind: 'register'; readonly register: Register }
  | Address;

const SYNTAXES = { intel: { header: 'X86', title: 'Intel' }, att: { header: 'X86_64', title: 'AT&T' } };
const POINTER_SIZES = new Map(Object.entries({ byte: 1, word: 2, dword: 4, qword: 8 }));
/** A name with no brackets is a location's contents, so a mistyped register must not pass for one. */
const LIKE_A_REGISTER = /^([er]\w\w|r\d|[xyz]?mm\d+|[c-gs]s)$/i;

/** Reads the operands of one thread's instructions. */
export class OperandReader {
  constructor(
    private readonly tokens: Tokens,
    private readonly places: Places,
    readonly syntax: Syntax,
    private readonly thread: number,
  ) {}

  read(): Operand {
    const { tokens } = this;
    if (tokens.sees('$')) return { kind: 'immediate', value: this.places.readValue(tokens) };
    const register = this.readRegister();
    if (register) return { kind: 'register', register };

    const address: Address = { kind: 'memory', displacement: 0n, terms: [] };
    address.bytes = POINTER_SIZES.get(tokens.peek().toLowerCase());
    if (address.bytes) tokens.match(/\w+(\s+ptr\b)?/iy);
    if (tokens.seesNumber()) {
      address.displacement = tokens.number();
      if (!tokens.sees('(', '[')) return { kind: 'immediate', value: address.displacement };
    } else if (tokens.seesName()) {
      const name = tokens.peek();
      if (LIKE_A_REGISTER.test(name) && !this.places.has(name)) throw tokens.unexpected('a general-purpose register');
      this.readSum(address);
      if (!tokens.sees('(', '[')) return address;
    }
    if (!tokens.sees('(', '[')) throw tokens.unexpected('a register, a number, or a location in brackets');
    this.readBracketed(address);
    return address;
  }

  private readRegister(): Register | undefined {
    const { tokens, syntax } = this;
    const name = tokens.peek();
    const register = registerNamed(name);
    const isMarked = /^%./.test(name);
    if (!register && !isMarked) return undefined;
    tokens.take();
    if (register && isMarked !== (syntax === 'att')) {
      const { header, title } = SYNTAXES[syntax];
      throw tokens.refuse(`${name} is not ${title} syntax, which is what a file that starts with ${header} is in`);
    }
    if (register) return register;
    if (this.places.register(this.thread, name)) return symbolicRegister(name);
    throw tokens.refuse(`${name} is not a general-purpose register, nor a symbolic one from the initial state`);
  }

  /** `[x+EAX*4]`, `(x)`, or `(%rbx,%rax,4)`. */
  private readBracketed(address: Address): void {
    const { tokens } = this;
    const close = tokens.take() === '(' ? ')' : ']';
    // `x(%rip)` is just x.
    if (!tokens.accept('%rip') && !tokens.sees(',')) this.readSum(address);
    if (tokens.accept(',')) {
      const register = this.readRegister();
      if (!register) throw tokens.unexpected('an index register');
      address.terms.push({ register, scale: tokens.accept(',') ? tokens.number() : 1n });
    }
    tokens.expect(close);
  }

  private readSum(address: Address): void {
    const { tokens } = this;
    do {
      const register = this.readRegister();
      if (register) address.terms.push({ register, scale: tokens.accept('*') ? tokens.number() : 1n });
      else address.displacement += this.places.readValue(tokens);
    } while (tokens.accept('+') || tokens.sees('-'));
  }
}
