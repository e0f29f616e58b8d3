import { Order } from '../../../machine/instruction.ts';
import type { BaseInstruction } from '../architecture.ts';
import { type Register, symbolicRegister } from '../bits.ts';
import type { Places } from '../places.ts';
import type { Tokens } from '../tokens.ts';
import { ATOMIC_OPERATIONS, CONDITIONS, OPERATIONS } from './arithmetic.ts';
import { armRegisterNamed, ZERO } from './registers.ts';

/** A number, or a register that may be sign-extended. Either may be shifted left. */
export interface Operand {
  readonly source: Register | bigint;
  readonly isSigned?: boolean;
  readonly shift?: bigint;
}

export interface MemoryAccess {
  readonly kind: 'load' | 'store' | 'loadExclusive' | 'storeExclusive' | 'compareAndSwap' | 'atomic';
  /** The register that gets what is read, or an exclusive store's status, and the one that has what is written. */
  readonly target: Register;
  readonly source: Register;
  /** These add up to the address. */
  readonly address: readonly Operand[];
  readonly bytes: number;
  readonly order: Order;
  /** True for an atomic whose result is thrown away. Arm's load barrier does not order its read. */
  readonly hasNoResult: boolean;
  readonly operation?: string;
}

export type Instruction = BaseInstruction &
  (
    | MemoryAccess
    | {
        readonly kind: 'calculate';
        readonly operation: string;
        readonly target: Register;
        readonly operands: readonly Operand[];
        readonly setsFlags: boolean;
      }
    | {
        readonly kind: 'select';
        readonly target: Register;
        readonly operands: readonly Operand[];
        readonly condition: string;
        readonly increments: boolean;
      }
    /** With a register, it jumps if the masked bits are all zero, or if they are not. */
    | {
        readonly kind: 'branch';
        readonly condition?: string;
        readonly test?: { register: Register; mask: bigint; isZero: boolean };
      }
    | { readonly kind: 'fence' | 'acquireFence' | 'storeFence' | 'isb' | 'nop' }
  );

const NO_REGISTER: Register = { whole: ZERO, offset: 0, bytes: 8 };
/** The operations that follow `LD` or `ST` in a mnemonic, as in `LDADD`. */
const ATOMICS = Object.keys(ATOMIC_OPERATIONS)
  .filter((name) => name !== 'swp')
  .join('|');
/** Each gives a load's or store's name, its letters for acquire and release, and its letter for the size. */
const ACCESSES: [MemoryAccess['kind'], RegExp][] = [
  ['load', /^(ld)(a|ap|u|)r([bh]?)$/],
  ['store', /^(st)(l|u|)r([bh]?)$/],
  ['loadExclusive', /^(ld)(a?)xr([bh]?)$/],
  ['storeExclusive', /^(st)(l?)xr([bh]?)$/],
  ['compareAndSwap', /^(cas)(a?l?)([bh]?)$/],
  ['atomic', new RegExp(`^(swp|(?:ld|st)(?:${ATOMICS}))(a?l?)([bh]?)$`)],
];
const ORDERS: Record<string, Order> = {
  a: Order.Acquire,
  ap: Order.Acquire | Order.PassesReleases,
  l: Order.Release,
  al: Order.Acquire | Order.Release,
};
const SIZES: Record<string, number> = { b: 1, h: 2 };
/** A comparison is this operation, with the result thrown away. */
const COMPARISONS: Record<string, string> = { cmp: 'sub', cmn: 'add', tst: 'and' };
/** A move is an addition of 0. */
const MOVES = ['mov', 'sxtw'];

function operationOf(name: string): string {
  if (MOVES.includes(name)) return 'add';
  return COMPARISONS[name] ?? name.replace(/^(add|sub|and)s$/, '$1');
}

/** Reads one thread's instructions. */
export class InstructionReader {
  constructor(
    private readonly tokens: Tokens,
    private readonly places: Places,
    private readonly thread: number,
  ) {}

  read(): Instruction {
    const { tokens } = this;
    const { line } = tokens;
    const written = tokens.name('an instruction');
    const name = written.toLowerCase();
    for (const [kind, pattern] of ACCESSES) {
      const match = pattern.exec(name);
      if (match) return { line, ...this.access(kind, match) };
    }
    if (name === 'dmb' || name === 'dsb') return { line, kind: this.barrier() };
    if (name === 'isb') {
      tokens.accept('sy');
      return { line, kind: 'isb' };
    }
    if (name === 'nop' || name === 'yield') return { line, kind: 'nop' };
    if (/^(b|b\...|[ct]bn?z)$/.test(name)) return this.branch(line, name);
    if (/^(csel|csinc|cset)$/.test(name)) return this.select(line, name);
    return this.calculation(line, written);
  }

  private calculation(line: number, written: string): Instruction {
    const name = written.toLowerCase();
    const operation = operationOf(name);
    if (!Object.hasOwn(OPERATIONS, operation)) throw this.tokens.refuse(`the instruction ${written} is not modelled`);
    const first = this.register();
    const second = { ...this.next(() => this.operand()), ...(name === 'sxtw' && { isSigned: true }) };
    if (name in COMPARISONS)
      return {
        line,
        kind: 'calculate',
        operation,
        target: { ...NO_REGISTER, bytes: first.bytes },
        operands: [{ source: first }, second],
        setsFlags: true,
      };
    const third = MOVES.includes(name) ? { source: 0n } : this.next(() => this.operand());
    return {
      line,
      kind: 'calculate',
      operation,
      target: first,
      operands: [second, third],
      setsFlags: name === `${operation}s`,
    };
  }

  private access(kind: MemoryAccess['kind'], [, name, letters, size]: string[]): MemoryAccess {
    const { tokens } = this;
    const first = this.register();
    const hasTwo =
      kind === 'storeExclusive' || kind === 'compareAndSwap' || (kind === 'atomic' && !name.startsWith('st'));
    const second = hasTwo ? this.next(() => this.register()) : NO_REGISTER;
    const isSourceFirst = kind === 'store' || kind === 'atomic';
    const target = isSourceFirst ? second : first;
    const source = isSourceFirst ? first : second;
    tokens.expect(',');
    tokens.expect('[');
    const address = [this.operand()];
    if (tokens.accept(',')) address.push(this.operand());
    tokens.expect(']');
    if (tokens.sees(',', '!')) throw tokens.refuse('an address that is written back is not modelled');
    const data = kind === 'storeExclusive' ? second : first;
    const bytes = SIZES[size] ?? data.bytes;
    let order = ORDERS[letters] ?? Order.Relaxed;
    const hasNoResult = target.whole === ZERO && (kind === 'atomic' || kind === 'compareAndSwap');
    if (kind === 'storeExclusive' || hasNoResult) order &= Order.Release;
    return { kind, target, source, address, bytes, order, hasNoResult, operation: name.replace(/^(ld|st)/, '') };
  }

  /** All cores are in one inner shareable domain. */
  private barrier(): 'fence' | 'acquireFence' | 'storeFence' {
    const [whole, type] = /^(?:sy|(?:ish|osh|(?=..))(ld|st)?)$/.exec(this.tokens.peek().toLowerCase()) ?? [];
    if (!whole) throw this.tokens.unexpected('SY, LD, ST, or one of their ISH forms');
    this.tokens.take();
    if (type === 'ld') return 'acquireFence';
    if (type === 'st') return 'storeFence';
    return 'fence';
  }

  private branch(line: number, name: string): Instruction {
    const { tokens } = this;
    if (name.startsWith('b')) {
      const condition = name === 'b' ? undefined : name.slice(2);
      if (condition && !CONDITIONS.has(condition))
        throw tokens.refuse(`there is no condition ${condition.toUpperCase()}`);
      return { line, kind: 'branch', condition, label: tokens.name('a label') };
    }
    const register = this.register();
    const mask = name.startsWith('t') ? 1n << (this.next(() => this.number()) % 64n) : -1n;
    return {
      line,
      kind: 'branch',
      test: { register, mask, isZero: !name.includes('n') },
      label: this.next(() => tokens.name('a label')),
    };
  }

  private select(line: number, name: string): Instruction {
    const { tokens } = this;
    const target = this.register();
    const readOperand = (): Operand => ({ source: this.next(() => this.register()) });
    const operands = name === 'cset' ? [{ source: 1n }, { source: 0n }] : [readOperand(), readOperand()];
    tokens.expect(',');
    if (!tokens.sees(...CONDITIONS.keys())) throw tokens.unexpected('a condition such as EQ');
    return {
      line,
      kind: 'select',
      target,
      operands,
      condition: tokens.take().toLowerCase(),
      increments: name === 'csinc',
    };
  }

  private operand(): Operand {
    const { tokens } = this;
    const source = tokens.sees('#') || tokens.seesNumber() ? this.number() : this.register();
    const modifier = tokens.match(/,\s*(sxtw|uxtw|lsl)\b/iy).toLowerCase();
    const hasShift = modifier !== '' && (tokens.sees('#') || tokens.seesNumber());
    return { source, isSigned: modifier.endsWith('sxtw'), shift: hasShift ? this.number() % 64n : 0n };
  }

  private number(): bigint {
    this.tokens.accept('#');
    return this.tokens.number();
  }

  private register(): Register {
    const { tokens } = this;
    const name = tokens.peek();
    const isSymbolic = name.startsWith('%') && this.places.register(this.thread, name);
    const register = isSymbolic ? symbolicRegister(name) : armRegisterNamed(name);
    if (!register) throw tokens.unexpected('a register');
    tokens.take();
    return register;
  }

  /** Reads a comma, and then the next operand. */
  private next<Value>(read: () => Value): Value {
    this.tokens.expect(',');
    return read();
  }
}
