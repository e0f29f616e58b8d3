import type { Cpu } from '../../../machine/cpu.ts';
import { Order, type Task } from '../../../machine/instruction.ts';
import { MAX_UNTIMED_CORES } from '../../limits.ts';
import type { BaseContext, Code } from '../architecture.ts';
import { type Register, signed, unsigned } from '../bits.ts';
import { Cell, type Storage, type Target } from '../storage.ts';
import { LitmusError } from '../tokens.ts';
import { ATOMIC_OPERATIONS, conditionHolds, type Flags, flagsAfter, OPERATIONS } from './arithmetic.ts';
import { allOf, combined, type Loads, NO_SOURCES, pickedBy, type Sources, union } from './dependencies.ts';
import type { Instruction, MemoryAccess, Operand } from './instructions.ts';
import { ZERO } from './registers.ts';

export interface Context extends BaseContext {
  readonly flags: Flags;
  /** For each register, and for `flags`. */
  readonly sources: Readonly<Record<string, Sources>>;
  /** For each location: the sources of the thread's last store to it, and if that was atomic, its load. */
  readonly stored: Readonly<Record<string, Sources & { readonly atomic: Loads }>>;
  /** The loads that a branch or an address has depended on. They come before all later stores. */
  readonly control: Loads;
  /** Those of them that an ISB has followed. They come before all later loads too. */
  readonly synchronised: Loads;
  /** The loads that a load barrier would order. */
  readonly loads: Loads;
  /** The exclusive load that is waiting for its store: its location, the number that it read, and its index. */
  readonly exclusive?: { readonly location: string; readonly number: number; readonly load: number };
}

/** An access that is about to be made, with its address resolved and its dependencies worked out. */
interface PendingAccess {
  readonly instruction: MemoryAccess & Instruction;
  /** The instruction's index, by which later accesses name it. */
  readonly label: number;
  readonly memory: Target;
  /** The value to write. */
  readonly written: bigint;
  /** Tells this write from others, since an exclusive store must notice even one that leaves the value as it was. */
  readonly tag: number;
  /** The sources of the address, of the value to write, and of the value that is read. */
  readonly addressSources: Sources;
  readonly valueSources: Sources;
  readonly resultSources: Sources;
  /** The sources of the thread's last store to this location. */
  readonly lastStore: Sources;
  /** The loads that must come before its read, and those that must come before its write whatever it writes. */
  readonly beforeRead: Loads;
  readonly control: Loads;
}

/**
 * Runs AArch64 instructions on a simulated core, and tells it what each access depends on. It finds the address, data
 * and control dependencies of Arm's memory model by taint tracking: each register carries the loads that its value
 * came from, and each instruction passes them on from its operands to its result.
 */
export class Thread {
  constructor(
    private readonly cpu: Cpu,
    private readonly code: Code<Instruction>,
    private readonly storage: Storage,
    public context: Context,
  ) {}

  *run(): Task<boolean> {
    const { instructions } = this.code;
    while (this.context.next < instructions.length) {
      const from = this.context.next;
      this.change({ next: from + 1 });
      yield* this.step(instructions[from], from);
      this.cpu.issuer.annotate({ label: -1, beforeRead: [], beforeWrite: [] }, Order.Relaxed);
      if (this.context.next <= from) return false;
    }
    return true;
  }

  private *step(instruction: Instruction, index: number): Task {
    const { flags, sources, control } = this.context;
    const flagSources = sources.flags ?? NO_SOURCES;
    switch (instruction.kind) {
      case 'calculate': {
        const { operation, target, operands, setsFlags } = instruction;
        const [first, second] = operands.map((operand) => unsigned(this.valueOf(operand), target.bytes));
        const from = this.sourcesOf(...operands);
        if (setsFlags)
          this.change({
            flags: flagsAfter(operation, first, second, target.bytes),
            sources: { ...sources, flags: from },
          });
        return this.set(target, OPERATIONS[operation](first, second, target.bytes), from);
      }
      case 'select': {
        const holds = conditionHolds(instruction.condition, flags);
        const chosen = instruction.operands[holds ? 0 : 1];
        const value = this.valueOf(chosen) + BigInt(instruction.increments && !holds);
        return this.set(instruction.target, value, combined(this.sourcesOf(chosen), pickedBy(flagSources)));
      }
      case 'branch':
        return this.branch(instruction);
      case 'isb':
        return this.change({ synchronised: control });
      case 'nop':
        return;
      case 'acquireFence':
        return yield* this.loadBarrier();
      case 'fence':
      case 'storeFence':
        return yield* this.cpu[instruction.kind]();
      default:
        return yield* this.access(instruction, index);
    }
  }

  /** Taken or not, a branch makes all later stores depend on what it tested. */
  private branch({ test, condition, label }: Extract<Instruction, { kind: 'branch' }>): void {
    const { flags, sources, control } = this.context;
    let tested = NO_SOURCES;
    let isTaken = true;
    if (test) {
      const operand = { source: test.register };
      const isZero = (this.valueOf(operand) & test.mask) === 0n;
      tested = this.sourcesOf(operand);
      isTaken = isZero === test.isZero;
    } else if (condition) {
      tested = sources.flags ?? NO_SOURCES;
      isTaken = conditionHolds(condition, flags);
    }
    this.change({ control: union(control, allOf(tested)) });
    if (isTaken) this.change({ next: this.code.labels.get(label as string) });
  }

  /** Where `DMB LD` orders only some of the thread's reads, it acts as a dependency on those. */
  private *loadBarrier(): Task {
    const { instructions } = this.code;
    if (!instructions.some((each) => 'hasNoResult' in each && each.hasNoResult)) return yield* this.cpu.acquireFence();
    const { control, synchronised, loads } = this.context;
    this.change({ control: union(control, loads), synchronised: union(synchronised, loads) });
  }

  private *access(instruction: MemoryAccess & Instruction, label: number): Task {
    const { kind, order, line } = instruction;
    const access = this.prepare(instruction, label);
    const { control, resultSources } = access;
    // All later stores come after an acquire, and so after the loads that picked what it reads.
    this.change({ control: order & Order.Acquire ? union(control, resultSources.pick) : control });
    const hasResult = kind !== 'store' && kind !== 'storeExclusive' && !instruction.hasNoResult;
    if (hasResult) this.change({ loads: union(this.context.loads, [label]) });

    if (kind === 'load' || kind === 'loadExclusive') return yield* this.load(access);
    if (kind === 'storeExclusive') return yield* this.storeExclusive(access);
    if (this.context.exclusive?.location === access.memory.location.name)
      throw new LitmusError(
        line,
        'a store between an exclusive load and its store, to the same location, is unpredictable',
      );
    if (kind === 'store') return yield* this.store(access);
    if (kind === 'atomic') return yield* this.atomic(access);
    return yield* this.compareAndSwap(access);
  }

  private prepare(instruction: MemoryAccess & Instruction, label: number): PendingAccess {
    const { cpu, storage, context } = this;
    const { source, order, line } = instruction;
    const sum = instruction.address.reduce((total, part) => total + this.valueOf(part), 0n);
    const address = unsigned(sum, 8);
    const memory = storage.find(address, instruction.bytes, line);
    if (!memory) throw new LitmusError(line, `this access can be to address ${address}, which is no location`);

    const addressSources = this.sourcesOf(...instruction.address);
    const lastStore = context.stored[memory.location.name] ?? { ...NO_SOURCES, atomic: [] };
    // An acquire that may read from the thread's own atomic comes after that atomic's load.
    const ownAtomic = order & Order.Acquire ? lastStore.atomic : [];
    return {
      instruction,
      label,
      memory,
      written: unsigned(this.valueOf({ source }), memory.bytes),
      tag: storage.tellsWritesApart ? 1 + cpu.id + MAX_UNTIMED_CORES * label : 0,
      addressSources,
      valueSources: this.sourcesOf({ source }),
      resultSources: { data: [label], pick: union(addressSources.pick, lastStore.pick) },
      lastStore,
      beforeRead: union(addressSources.data, context.synchronised, lastStore.data, ownAtomic),
      control: union(context.control, allOf(addressSources)),
    };
  }

  private *load(access: PendingAccess): Task {
    const { cpu, storage } = this;
    const { instruction, label, memory, resultSources } = access;
    this.annotate(access);
    const number = yield* cpu.load(storage.cellOf(memory.location), Cell.value);
    this.set(instruction.target, storage.decode(memory, number), resultSources);
    if (instruction.kind === 'loadExclusive')
      this.change({ exclusive: { location: memory.location.name, number, load: label } });
  }

  private *store(access: PendingAccess): Task {
    const { memory, written, tag, valueSources } = access;
    this.annotate(access, valueSources);
    yield* this.storage.store(this.cpu, memory, written, tag);
    this.rememberStore(access, [], valueSources);
  }

  /** It succeeds only if the location still holds the write that the exclusive load read, and may fail even then. */
  private *storeExclusive(access: PendingAccess): Task {
    const { cpu, storage } = this;
    const { instruction, memory, written, tag, valueSources } = access;
    const { exclusive } = this.context;
    if (exclusive && exclusive.location !== memory.location.name)
      throw new LitmusError(instruction.line, 'an exclusive store to another location than its load is unpredictable');
    const load = exclusive?.load ?? -1;
    this.annotate(access, valueSources, { data: [load], pick: [] });
    let succeeded = false;
    if (exclusive && (yield* cpu.random(2)) === 0) {
      const cell = storage.cellOf(memory.location);
      const seen = yield* cpu.compareExchange(cell, Cell.value, exclusive.number, storage.encode(memory, written, tag));
      succeeded = seen === exclusive.number;
    }
    if (succeeded) this.rememberStore(access, [load], valueSources);
    this.change({ exclusive: undefined });
    this.set(instruction.target, succeeded ? 0n : 1n, NO_SOURCES);
  }

  private *atomic(access: PendingAccess): Task {
    const { instruction, label, memory, written, tag, valueSources, resultSources, lastStore } = access;
    const { operation = '', target } = instruction;
    const operate = (found: bigint): bigint => ATOMIC_OPERATIONS[operation](found, written, memory.bytes);
    this.annotate(access, valueSources, lastStore);
    const old = yield* this.storage.update(this.cpu, memory, operate, tag);
    this.rememberStore(access, [label], operation === 'swp' ? valueSources : combined(valueSources, resultSources));
    this.set(target, old, resultSources);
  }

  private *compareAndSwap(access: PendingAccess): Task {
    const { cpu, storage } = this;
    const { instruction, label, memory, written, tag, valueSources, resultSources, lastStore } = access;
    const { target } = instruction;
    const expected = unsigned(this.valueOf({ source: target }), memory.bytes);
    const expectedSources = this.sourcesOf({ source: target });
    this.annotate(access, valueSources, expectedSources, lastStore);
    const old = yield* storage.update(cpu, memory, (found) => (found === expected ? written : undefined), tag);
    if (old !== expected) return this.set(target, old, resultSources);
    this.rememberStore(access, [label], valueSources, pickedBy(expectedSources, resultSources));
    // After a success, hardware may take the result from memory or from the register.
    const isFromRegister = (yield* cpu.random(2)) === 1;
    this.set(target, old, isFromRegister ? combined(expectedSources, pickedBy(resultSources)) : resultSources);
  }

  /** Tells the core which loads the access must follow. Its write also follows the sources in `written`. */
  private annotate({ instruction, label, beforeRead, control }: PendingAccess, ...written: Sources[]): void {
    const beforeWrite = union(control, allOf(...written));
    this.cpu.issuer.annotate({ label, beforeRead, beforeWrite }, instruction.order);
  }

  /** Keeps a store's sources, since a later load of the same location inherits them. */
  private rememberStore({ memory, addressSources }: PendingAccess, atomic: Loads, ...written: Sources[]): void {
    const store = { ...combined(addressSources, ...written), atomic };
    this.change({ stored: { ...this.context.stored, [memory.location.name]: store } });
  }

  private valueOf({ source, isSigned, shift = 0n }: Operand): bigint {
    if (typeof source === 'bigint') return source << shift;
    const bits = this.context.registers[source.whole] ?? 0n;
    const value = isSigned ? signed(bits, source.bytes) : unsigned(bits, source.bytes);
    return value << shift;
  }

  private sourcesOf(...operands: Operand[]): Sources {
    const registers = operands.map(({ source }) => source).filter((source) => typeof source !== 'bigint');
    return combined(...registers.map(({ whole }) => this.context.sources[whole] ?? NO_SOURCES));
  }

  private set({ whole, bytes }: Register, value: bigint, from: Sources): void {
    const { registers, sources } = this.context;
    if (whole !== ZERO)
      this.change({
        registers: { ...registers, [whole]: unsigned(value, bytes) },
        sources: { ...sources, [whole]: from },
      });
  }

  private change(changes: Partial<Context>): void {
    this.context = { ...this.context, ...changes };
  }
}
