import { type Again, again } from '../../../machine/control-flow.ts';
import type { Cpu } from '../../../machine/cpu.ts';
import { Order, type Task } from '../../../machine/instruction.ts';
import type { BaseContext, Code } from '../architecture.ts';
import { type Register, signed, unsigned } from '../bits.ts';
import { Cell, type Storage, type Target } from '../storage.ts';
import { LitmusError } from '../tokens.ts';
import { ATOMIC_OPERATIONS, CONDITIONS, type Flags, flagsAfter, OPERATIONS } from './arithmetic.ts';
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
  readonly exclusive?: readonly [location: string, number: number, load: number];
}

/** Runs AArch64 instructions on a simulated core, and tells it what each access depends on. */
export class Thread {
  constructor(
    private readonly cpu: Cpu,
    private readonly code: Code<Instruction>,
    private readonly storage: Storage,
    public context: Context,
  ) {}

  *run(): Task<boolean> {
    const { instructions } = this.code;
    for (let from; (from = this.context.next) < instructions.length;) {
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
        const holds = CONDITIONS.get(instruction.condition)?.(flags);
        const chosen = instruction.operands[holds ? 0 : 1];
        const value = this.valueOf(chosen) + BigInt(instruction.increments && !holds);
        return this.set(instruction.target, value, combined(this.sourcesOf(chosen), pickedBy(flagSources)));
      }
      case 'branch': {
        const { test, condition, label } = instruction;
        this.change({
          control: union(
            control,
            allOf(test ? this.sourcesOf({ source: test.register }) : condition ? flagSources : NO_SOURCES),
          ),
        });
        const jumps = test
          ? ((this.valueOf({ source: test.register }) & test.mask) === 0n) === test.isZero
          : !condition || CONDITIONS.get(condition)?.(flags);
        return this.change(jumps ? { next: this.code.labels.get(label as string) } : {});
      }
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

  /** Where `DMB LD` orders only some of the thread's reads, it acts as a dependency on those. */
  private *loadBarrier(): Task {
    const { instructions } = this.code;
    if (!instructions.some((each) => 'hasNoResult' in each && each.hasNoResult)) return yield* this.cpu.acquireFence();
    const { control, synchronised, loads } = this.context;
    this.change({ control: union(control, loads), synchronised: union(synchronised, loads) });
  }

  private *access(instruction: MemoryAccess & Instruction, label: number): Task {
    const { cpu, storage } = this;
    const { kind, target, source, order, line } = instruction;
    const address = unsigned(
      instruction.address.reduce((sum, part) => sum + this.valueOf(part), 0n),
      8,
    );
    const access = storage.find(address, instruction.bytes, line);
    if (!access) throw new LitmusError(line, `this access can be to address ${address}, which is no location`);
    const { name } = access.location;
    const cell = storage.cellOf(access.location);

    const place = this.sourcesOf(...instruction.address);
    const value = this.sourcesOf({ source });
    const compared = this.sourcesOf({ source: target });
    const { stored, synchronised, exclusive } = this.context;
    const last = stored[name] ?? { ...NO_SOURCES, atomic: [] };
    const control = union(this.context.control, allOf(place));
    const loaded = { data: [label], pick: union(place.pick, last.pick) };
    const beforeRead = union(place.data, synchronised, last.data, order & Order.Acquire ? last.atomic : []);
    const annotate = (...written: Sources[]): void =>
      cpu.issuer.annotate({ label, beforeRead, beforeWrite: union(control, allOf(...written)) }, order);
    const remember = (atomic: Loads, ...written: Sources[]): void =>
      this.change({ stored: { ...stored, [name]: { ...combined(place, ...written), atomic } } });
    // An exclusive store must notice even a write that leaves the value as it was.
    const tag = storage.tellsWritesApart ? 1 + cpu.id + 16 * label : 0;
    const written = unsigned(this.valueOf({ source }), access.bytes);
    // All later stores come after an acquire, and so after the loads that picked what it reads.
    this.change({ control: order & Order.Acquire ? union(control, loaded.pick) : control });
    if (!kind.startsWith('store') && !instruction.hasNoResult)
      this.change({ loads: union(this.context.loads, [label]) });
    if (exclusive?.[0] === name && !kind.startsWith('load') && kind !== 'storeExclusive')
      throw new LitmusError(
        line,
        'a store between an exclusive load and its store, to the same location, is unpredictable',
      );

    if (kind === 'load' || kind === 'loadExclusive') {
      annotate();
      const number = yield* cpu.load(cell, Cell.value);
      this.set(target, storage.decode(access, number), loaded);
      if (kind === 'loadExclusive') this.change({ exclusive: [name, number, label] });
    } else if (kind === 'store') {
      annotate(value);
      yield* cpu.store(cell, Cell.value, storage.encode(access, written, tag));
      remember([], value);
    } else if (kind === 'storeExclusive') {
      const [location, number, load] = exclusive ?? [name, -1, -1];
      if (location !== name)
        throw new LitmusError(line, 'an exclusive store to another location than its load is unpredictable');
      annotate(value, { data: [load], pick: [] });
      // It may always fail.
      const tries = exclusive !== undefined && (yield* cpu.random(2)) === 0;
      const succeeded =
        tries &&
        (yield* cpu.compareExchange(cell, Cell.value, number, storage.encode(access, written, tag))) === number;
      if (succeeded) remember([load], value);
      this.change({ exclusive: undefined });
      this.set(target, BigInt(!succeeded), NO_SOURCES);
    } else if (kind === 'atomic') {
      const { operation = '' } = instruction;
      const from = operation === 'swp' ? value : combined(value, loaded);
      annotate(value, last);
      const old = yield* this.update(access, tag, (found) =>
        ATOMIC_OPERATIONS[operation](found, written, access.bytes),
      );
      remember([label], from);
      this.set(target, old, loaded);
    } else {
      const expected = unsigned(this.valueOf({ source: target }), access.bytes);
      annotate(value, compared, last);
      const old = yield* this.update(access, tag, (found) => (found === expected ? written : undefined));
      if (old === expected) remember([label], value, pickedBy(compared, loaded));
      // After a success, hardware may take the result from memory or from the register.
      const isFromRegister = old === expected && (yield* cpu.random(2)) === 1;
      this.set(target, old, isFromRegister ? combined(compared, pickedBy(loaded)) : loaded);
    }
  }

  /** An atomic, as a compare-and-exchange that is repeated until it has guessed the old value. With no new value, it only loads. */
  private update(access: Target, tag: number, change: (old: bigint) => bigint | undefined): Task<bigint> {
    const { cpu, storage } = this;
    const cell = storage.cellOf(access.location);
    return cpu.retry(function* tryGuess(guess): Task<bigint | Again> {
      const old = storage.decode(access, guess);
      const value = change(old);
      const seen = yield* value === undefined
        ? cpu.load(cell, Cell.value)
        : cpu.compareExchange(cell, Cell.value, guess, storage.encode(access, value, tag));
      return seen === guess ? old : again(seen);
    }, storage.firstNumber(access));
  }

  private valueOf({ source, isSigned, shift = 0n }: Operand): bigint {
    if (typeof source === 'bigint') return source << shift;
    return (isSigned ? signed : unsigned)(this.context.registers[source.whole] ?? 0n, source.bytes) << shift;
  }

  private sourcesOf(...operands: Operand[]): Sources {
    return combined(
      ...operands.flatMap(({ source }) =>
        typeof source === 'bigint' ? [] : (this.context.sources[source.whole] ?? []),
      ),
    );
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
