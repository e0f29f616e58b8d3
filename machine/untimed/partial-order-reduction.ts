// Partial-order reduction: the order of two accesses matters only if they touch the same word and one of them writes.
//
// At first we assume that it never does. So a core makes each access as soon as it gets there, straight on memory, without
// giving the others a turn. On real hardware such an access could still be outstanding. So it stays on the
// core's list until the core does something that the others can see, and that the memory model puts after it. If another
// core makes a conflicting access before then, the two race. The access becomes "visible", which means that the others get
// a turn before it, and the search starts again.
//
// Why it is sound: take a run of the full machine, and move each access that is not visible back to just after its core's
// previous visible step. If none crosses a conflicting access, this is a run of ours with the same results. If some do,
// then up to the first crossing it is still a run of ours, and there the conflicting access meets the list. This is the
// argument by which race-free programs are sequentially consistent (Adve and Hill, 1990).
import type { Assumptions } from '../assumptions.ts';
import { Node } from '../automaton/node.ts';
import type { Image } from '../image.ts';
import { Order } from '../instruction.ts';
import { isAccess, isAtomic, isBarrier, isFence, isWrite, Op } from '../operations.ts';
import type { Field } from '../struct.ts';
import { Violation } from '../violation.ts';
import { Interned } from './interned.ts';
import { type MemoryModelRules, Precedes, precedesAll, type SharedMemory } from './memory-models/memory-model.ts';
import type { State } from './state.ts';

/** One program's reads of one word, or its writes. */
export interface AccessGroup {
  readonly id: number;
  readonly program: number;
  readonly address: number;
  readonly write: boolean;
  readonly field: Field;
  /** Whether other cores get a turn before each access here. */
  visible: boolean;
}

/** The name of an `AccessGroup`, as it is saved. */
export type AccessName = readonly [program: number, address: number, write: boolean];

/** The accesses that have had to be made visible, by the text of their names. */
export type VisibleAccesses = Map<string, AccessName>;

export const DATA_RACE = 'data-race';

/** Two cores touched a word, at least one of them to write, and nothing put the two accesses in order. */
export class DataRace extends Violation {
  constructor(
    readonly earlier: Pick<AccessGroup, 'address' | 'write'>,
    readonly cores: readonly [earlier: number, later: number],
    readonly laterWrites: boolean,
    word: string,
  ) {
    super(DATA_RACE, `cores ${cores[0]} and ${cores[1]} race on ${word}`);
  }
}

export interface Outstanding {
  readonly access: AccessGroup;
  readonly precedes: Precedes;
  /** A bit for each place in the core's store buffer whose store must come after it. */
  readonly stores: number;
}

/** One core's outstanding accesses. It is immutable. */
class OutstandingAccesses {
  private byWord: Map<number, AccessGroup> | undefined = undefined;

  constructor(readonly all: readonly Outstanding[] = []) {}

  get name(): string {
    return this.all.map(({ access, precedes, stores }) => `${access.id} ${precedes} ${stores}`).join();
  }

  with(access: AccessGroup, precedes: Precedes): OutstandingAccesses {
    // Of two such accesses, the list keeps what holds for both.
    const others = this.all.filter((entry) => entry.access !== access);
    const earlier = this.all.find((entry) => entry.access === access)?.precedes ?? precedes;
    const added = { access, precedes: earlier & precedes, stores: 0 };
    return new OutstandingAccesses([...others, added].sort((a, b) => a.access.id - b.access.id));
  }

  changed(change: (entry: Outstanding) => Partial<Outstanding>): OutstandingAccesses {
    return new OutstandingAccesses(this.all.map((entry) => ({ ...entry, ...change(entry) })));
  }

  without(isOver: (entry: Outstanding) => boolean): OutstandingAccesses {
    return new OutstandingAccesses(this.all.filter((entry) => !isOver(entry)));
  }

  /** One whose order against another core's access would matter. */
  conflict(address: number, write: boolean): AccessGroup | undefined {
    if (this.all.length === 0) return undefined;
    this.byWord ??= new Map(this.all.map(({ access }) => [access.address + Number(access.write), access]));
    return this.byWord.get(address + 1) ?? (write ? this.byWord.get(address) : undefined);
  }
}

enum Change {
  Add,
  Barrier,
  Retire,
  Buffer,
  Drain,
  Kinds,
}

const keyOf = (change: Change, detail: number): number => change + Change.Kinds * detail;

/** What it needs of the machine. */
interface Machine {
  readonly image: Image;
  readonly state: State;
  readonly assumptions: Assumptions;
  readonly model: MemoryModelRules;
  readonly memory: SharedMemory;
  readonly cores: readonly { readonly id: number; readonly program: number }[];
  readonly options: { readonly visible?: VisibleAccesses; readonly mustNotRace?: (field: Field) => boolean };
}

export class PartialOrderReduction {
  /** With false, every access is visible from the start. */
  readonly isOn: boolean;
  private readonly outstanding: Interned<OutstandingAccesses>;
  private readonly accesses = new Map<string, AccessGroup>();
  private readonly byNode: AccessGroup[][] = [];

  constructor(private readonly machine: Machine) {
    this.isOn = machine.options.visible !== undefined;
    this.outstanding = new Interned(machine.state, machine.image.cores.length, new OutstandingAccesses());
  }

  /** A user thread can be interrupted before any access that is not to its own registers, so those are always visible. */
  accessOf(program: number, node: Node): AccessGroup {
    this.byNode[program] ??= [];
    const groups = this.byNode[program];
    groups[node.id] ??= this.findAccess(program, node);
    return groups[node.id];
  }

  isVisible(program: number, node: Node): boolean {
    return !this.isOn || this.accessOf(program, node).visible;
  }

  makeVisible(name: AccessName): void {
    const { options, assumptions } = this.machine;
    const access = this.accesses.get(String(name));
    if (access && !access.visible) assumptions.fail();
    if (assumptions.isFrozen) return;
    options.visible?.set(String(name), name);
    if (access) access.visible = true;
  }

  outstandingOf(core: number): readonly Outstanding[] {
    return this.outstanding.of(core).all;
  }

  idOfOutstanding(core: number): number {
    return this.outstanding.idOf(core);
  }

  /** The core has run an instruction. `isTurn` if the others had their turn before it. */
  ran(core: number, program: number, node: Node, writes: boolean, isTurn: boolean): void {
    if (!this.isOn) return;
    const { op, order } = node;
    if (isAccess(op) ? writes && isAtomic(op) : isBarrier(op))
      this.outstanding.update(core, keyOf(Change.Barrier, op + (order << 8)), (list) =>
        list.changed((entry) => ({ precedes: this.afterBarrier(entry, node) })),
      );
    if (isTurn) this.retire(core, Precedes.Everything);
    const access = isAccess(op) ? this.accessOf(program, node) : undefined;
    if (!access || access.visible) return;
    const precedes = this.machine.model.precedes(node, writes || op === Op.Store);
    this.outstanding.update(core, keyOf(Change.Add, 4 * access.id + precedes), (list) => list.with(access, precedes));
  }

  /** The core has done something visible. Takes off its list whatever must precede all of `least`. With `Nothing`, that is all. */
  retire(core: number, least: Precedes): void {
    if (!this.isOn) return;
    this.outstanding.update(core, keyOf(Change.Retire, least), (list) =>
      list.without(({ precedes }) => precedesAll(precedes, least)),
    );
  }

  /** A write has gone straight to memory that would otherwise have drained. */
  wrote(core: number, node: Node): void {
    if (!this.isOn || !this.accessOf(this.machine.cores[core].program, node).visible) return;
    this.retire(core, node.order & Order.Release ? Precedes.Nothing : Precedes.Writes);
  }

  buffered(core: number, place: number, isRelease: boolean): void {
    if (!this.isOn) return;
    const follows = ({ precedes }: Outstanding): boolean => isRelease || precedesAll(precedes, Precedes.Writes);
    this.outstanding.update(core, keyOf(Change.Buffer, 2 * place + Number(isRelease)), (list) =>
      list.changed((entry) => (follows(entry) ? { stores: entry.stores | (1 << place) } : {})),
    );
  }

  drained(core: number, place: number): void {
    if (!this.isOn) return;
    const below = 2 ** place - 1;
    this.outstanding.update(core, keyOf(Change.Drain, place), (list) =>
      list
        .without(({ stores }) => (stores & (1 << place)) !== 0)
        .changed(({ stores }) => ({ stores: (stores & below) | ((stores >>> 1) & ~below) })),
    );
  }

  /** A core's access takes effect, or could. */
  findRaces(core: number, address: number, write: boolean): void {
    if (!this.isOn) return;
    const { cores, options, image } = this.machine;
    for (let other = 0; other < cores.length; other++) {
      const rival = other === core ? undefined : this.outstanding.of(other).conflict(address, write);
      if (!rival) continue;
      if (options.mustNotRace?.(rival.field))
        throw new DataRace(rival, [other, core], write, image.memory.describe(address, rival.field));
      this.makeVisible([rival.program, rival.address, rival.write]);
    }
  }

  /** A core that stands still may be reading all the same: in a spin, or by a later load that takes effect early. */
  findRacesOfWaiter(core: number, node: Node): void {
    const { op, address, second: flag } = node;
    if (!this.isOn || !isAccess(op)) return;
    if (op === Op.Spin) this.findRaces(core, address, false);
    if (op === Op.Spin && flag !== 0) this.findRaces(core, flag, false);
    const { cores, memory, model } = this.machine;
    if (model.precedes(node, false) === Precedes.Everything) return;
    for (const { id } of cores) {
      if (id === core) continue;
      for (const { access } of this.outstanding.of(id).all)
        if (access.write && memory.mayReadEarly(core, access.address))
          this.makeVisible([access.program, access.address, true]);
    }
  }

  private afterBarrier(entry: Outstanding, barrier: Node): Precedes {
    const { op } = barrier;
    const { precedes, access } = entry;
    if (isAtomic(op)) return this.machine.model.afterAtomic(precedes, barrier);
    if (isFence(op) || (op === Op.AcquireFence && !access.write)) return Precedes.Everything;
    if (op === Op.ReleaseFence || (op === Op.StoreFence && access.write)) return precedes | Precedes.Writes;
    return precedes;
  }

  private findAccess(program: number, { op, address, field }: Node): AccessGroup {
    const { image, options } = this.machine;
    const write = isWrite(op);
    const name = String([program, address, write]);
    const isInterruptible = program >= image.cores.length && field?.guard !== 'register';
    const visible = isInterruptible || !options.visible || options.visible.has(name);
    if (!this.accesses.has(name))
      this.accesses.set(name, { id: this.accesses.size, program, address, write, field: field as Field, visible });
    return this.accesses.get(name) as AccessGroup;
  }
}
