import { COMMITTED } from '../../../htm/status.ts';
import type { Cpu } from '../../../machine/cpu.ts';
import type { Task } from '../../../machine/instruction.ts';
import { type BaseContext, type Code, keyOf } from '../architecture.ts';
import { calculate, CLEAR_FLAGS, type Flags, flagsAfter, type Operation } from './arithmetic.ts';
import { extract, insert, type Register, unsigned } from '../bits.ts';
import type { Instruction } from './instructions.ts';
import type { Address, Operand } from './operands.ts';
import { accumulator } from './registers.ts';
import type { Target, Storage } from '../storage.ts';
import { LitmusError } from '../tokens.ts';

export interface Context extends BaseContext {
  readonly flags: Flags;
}

/** Runs x86 instructions on a simulated core, from a given context. */
export class Thread {
  private depth = 0;
  /** What the transaction in progress has written, by address. */
  private readonly speculative = new Map<bigint, bigint>();

  constructor(
    private readonly cpu: Cpu,
    private readonly code: Code<Instruction>,
    private readonly storage: Storage,
    public context: Context,
  ) {}

  /** Runs to the end, or until it has jumped back. True at the end. */
  *run(): Task<boolean> {
    while (this.context.next < this.code.instructions.length) {
      const from = this.context.next;
      yield* this.step();
      if (this.context.next <= from) return false;
    }
    return true;
  }

  private *step(): Task {
    const { cpu, context } = this;
    const instruction = this.code.instructions[context.next];
    const { mnemonic, operands, bytes } = instruction;
    const [target, source] = operands;
    const passes = instruction.when(context.flags);
    this.context = { ...context, next: context.next + 1 };
    switch (mnemonic) {
      case 'mov':
        return yield* this.write(instruction, target, yield* this.read(instruction, source));
      case 'cmov': {
        // It reads its source and writes its destination even if the condition fails.
        let value = yield* this.read(instruction, source);
        if (!passes) value = yield* this.read(instruction, target);
        return yield* this.write(instruction, target, value);
      }
      case 'set':
        return yield* this.write(instruction, target, BigInt(passes));
      case 'lea':
        return yield* this.write(instruction, target, this.addressOf(source as Address));
      case 'xchg':
        return yield* this.exchange(instruction);
      case 'cmpxchg':
        return yield* this.compareExchange(instruction);
      case 'jmp':
        if (passes) this.jump(instruction);
        return;
      case 'mfence':
        return yield* cpu.fence();
      case 'sfence':
        return yield* cpu.releaseFence();
      case 'lfence':
        return yield* cpu.acquireFence();
      case 'pause':
        return yield* cpu.pause();
      case 'nop':
        return;
      case 'xbegin':
        return yield* this.transact(instruction);
      case 'xend':
        throw new LitmusError(instruction.line, 'XEND can run outside a transaction, where it faults');
      case 'xabort':
        return yield* cpu.xabort(Number(yield* this.read(instruction, target)));
      case 'xtest':
        return this.setFlags({ ...CLEAR_FLAGS, zero: !(yield* cpu.xtest()) });
      default: {
        const operand = source ? yield* this.read(instruction, source) : 0n;
        const old = yield* this.operate(instruction, mnemonic, operand);
        this.setFlags(flagsAfter(mnemonic, old, operand, bytes, context.flags));
      }
    }
  }

  /** Returns the destination's old value. */
  private *operate(instruction: Instruction, operation: Operation, operand: bigint): Task<bigint> {
    const { operands, bytes } = instruction;
    const [target, source] = operands;
    if (operation === 'cmp' || operation === 'test') return yield* this.read(instruction, target);
    const old = yield* this.modify(instruction, (value) => calculate(operation, value, operand, bytes));
    // XADD of a register with itself leaves the sum.
    if (operation === 'xadd' && !isSameRegister(target, source)) yield* this.write(instruction, source, old);
    return old;
  }

  private *exchange(instruction: Instruction): Task {
    const [target, source] = instruction.operands;
    const value = yield* this.read(instruction, source);
    let old: bigint;
    if (target.kind === 'memory') {
      const access = yield* this.resolve(instruction, target, value);
      old = yield* this.storage.exchange(this.cpu, access, value);
    } else {
      old = yield* this.modify(instruction, () => value);
    }
    yield* this.write(instruction, source, old);
  }

  private *compareExchange(instruction: Instruction): Task {
    const { operands, bytes } = instruction;
    const expected = this.get(accumulator(bytes));
    const value = yield* this.read(instruction, operands[1]);
    // One that fails writes the old value back, which shows if it has no LOCK.
    const old = yield* this.modify(instruction, (found) => (found === expected ? value : found));
    this.setFlags(flagsAfter('cmp', expected, old, bytes, this.context.flags));
    if (old !== expected) this.set(accumulator(bytes), old);
  }

  private *transact(begin: Instruction): Task {
    const { context, depth } = this;
    if (depth === 0) this.speculative.clear();
    this.depth++;
    const status = yield* this.cpu.transaction(() => this.runToXend(begin));
    this.depth = depth;
    if (status === COMMITTED) return;
    this.context = context;
    this.set(accumulator(4), BigInt(status));
    this.jump(begin);
  }

  private *runToXend({ line }: Instruction): Task {
    const { instructions } = this.code;
    const rounds = new Set<string>();
    while (instructions[this.context.next]?.mnemonic !== 'xend') {
      const from = this.context.next;
      if (from === instructions.length) throw new LitmusError(line, 'the thread can end inside this transaction');
      yield* this.step();
      if (this.context.next > from) continue;
      // A transaction sees no change from outside, so if it comes round again only an abort can end it.
      const round = String([keyOf(this.context), ...this.speculative]);
      if (rounds.has(round)) yield* this.cpu.pause();
      else yield* this.cpu.work(0);
      rounds.add(round);
    }
    this.context = { ...this.context, next: this.context.next + 1 };
  }

  /** Changes the destination, and returns its old value. With no LOCK, other cores can come in between. */
  private *modify(instruction: Instruction, change: (old: bigint) => bigint): Task<bigint> {
    const [target] = instruction.operands;
    if (!instruction.isLocked) {
      const old = yield* this.read(instruction, target);
      yield* this.write(instruction, target, change(old));
      return old;
    }
    const access = yield* this.resolve(instruction, target as Address);
    const old = yield* this.storage.update(this.cpu, access, change);
    this.speculative.set(this.addressOf(target as Address), change(old));
    return old;
  }

  private *read(instruction: Instruction, operand: Operand): Task<bigint> {
    const { bytes } = instruction;
    if (operand.kind === 'immediate') return unsigned(operand.value, bytes);
    if (operand.kind === 'register') return this.get({ ...operand.register, bytes });
    const access = yield* this.resolve(instruction, operand);
    return yield* this.storage.load(this.cpu, access);
  }

  private *write(instruction: Instruction, operand: Operand, value: bigint): Task {
    if (operand.kind === 'register') return this.set({ ...operand.register, bytes: instruction.bytes }, value);
    const access = yield* this.resolve(instruction, operand as Address, value);
    yield* this.storage.store(this.cpu, access, value);
  }

  /** Finds the bytes that a memory operand names, and notes any value that is about to be written there. */
  private *resolve({ bytes, line }: Instruction, operand: Address, written?: bigint): Task<Target> {
    const address = this.addressOf(operand);
    if (written !== undefined) this.speculative.set(address, written);
    const access = this.storage.find(address, bytes, line);
    if (access) return access;
    // A fault aborts a transaction as PAUSE does, and is suppressed.
    if (this.depth > 0) yield* this.cpu.pause();
    throw new LitmusError(line, `this access can go to the address 0x${address.toString(16)}, where no location is`);
  }

  private addressOf({ displacement, terms }: Address): bigint {
    const sum = terms.reduce((total, { register, scale }) => total + scale * this.get(register), displacement);
    return unsigned(sum, terms[0]?.register.bytes === 4 ? 4 : 8);
  }

  private get(register: Register): bigint {
    return extract(this.context.registers[register.whole] ?? 0n, register);
  }

  /** A write of 32 bits clears the upper half, and a narrower one keeps the rest. */
  private set(register: Register, value: bigint): void {
    const { registers } = this.context;
    const rest = register.bytes < 4 ? (registers[register.whole] ?? 0n) : 0n;
    this.context = { ...this.context, registers: { ...registers, [register.whole]: insert(rest, register, value) } };
  }

  private setFlags(flags: Flags): void {
    this.context = { ...this.context, flags };
  }

  private jump({ label }: Instruction): void {
    this.context = { ...this.context, next: this.code.labels.get(label as string) as number };
  }
}

const isSameRegister = (a: Operand, b: Operand): boolean =>
  a.kind === 'register' && b.kind === 'register' && a.register === b.register;
