import type { Assumptions } from '../assumptions.ts';
import { Node } from '../automaton/node.ts';
import type { Image } from '../image.ts';
import type { Instruction } from '../instruction.ts';
import type { Note } from '../notes.ts';
import type { Field } from '../struct.ts';
import type { VariableAudit } from '../variables/audit.ts';
import type { Bounds } from './bounds.ts';
import type { Clock } from './clock.ts';
import type { MonitorHooks, StepEvent } from './events.ts';
import type { Interrupts } from './interrupts.ts';
import type { MemoryModelRules, SharedMemory } from './memory-models/memory-model.ts';
import type { MemoryModel } from './memory-models/names.ts';
import type { PartialOrderReduction, VisibleAccesses } from './partial-order-reduction.ts';
import type { Programs } from './program-counters.ts';
import type { State } from './state.ts';

export type PromisedWrite = readonly [address: number, value: number];

export interface UntimedOptions {
  readonly model: MemoryModel;
  /** True for a search, which comes back to the same states, and starts again whenever an assumption fails. */
  readonly isSearch?: boolean;
  /** The accesses that are known to race. If it is given, partial-order reduction is on, and adds those that it finds. */
  readonly visible?: VisibleAccesses;
  /** Whether a memory model may forget the stale values that no program seems to need. */
  readonly forgets?: boolean;
  /** The stores that have been offered to be made early. Absent for a run that cannot go back, and so must not guess. */
  readonly promises?: PromisedWrite[];
  /** With false, a long run of equal stores in a buffer ends in one that stands for the rest. */
  readonly keepsEqualStores?: boolean;
  /** Whether a race on this field is a fault. On other fields it only means that both orders must be tried. */
  readonly mustNotRace?: (field: Field) => boolean;
  readonly record?: (event: StepEvent) => void;
  /** Sees each instruction as it is issued, and may change it. */
  readonly issued?: (instruction: Instruction) => void;
  /** How many timer ticks may come, over all cores. */
  readonly ticks: number;
  readonly clockJumps: number;
  readonly audit: VariableAudit;
}

/** To add a memory model, write one of these, and list it in names.ts and index.ts of memory-models/. */
export interface MemoryModelDefinition<Name extends string = string> extends MemoryModelRules<Name> {
  createMemory(machine: UntimedMachine): SharedMemory;
}

export interface CoreOfMachine {
  readonly id: number;
  readonly program: number;
  readonly node: Node;
  /** All that an instruction which is a free choice could return. */
  resultsOf(node: Node): readonly number[];
}

export interface HeapOfMachine {
  readonly id: number;
  candidates(core: number, allocation: Node): number[];
  allocate(core: number, allocation: Node, choice: number): number;
  free(core: number, node: Node): void;
  checkAccess(access: Node): void;
  checkDrain(core: number, address: number): void;
}

/** What each part of the untimed machine needs from the rest of it. */
export interface UntimedMachine {
  readonly image: Image;
  readonly options: UntimedOptions;
  readonly model: MemoryModelRules;
  readonly state: State;
  readonly assumptions: Assumptions;
  readonly bounds: Bounds;
  readonly programs: Programs;
  readonly interrupts: Interrupts;
  readonly clock: Clock;
  readonly heap: HeapOfMachine;
  readonly memory: SharedMemory;
  readonly reduction: PartialOrderReduction;
  readonly cores: readonly CoreOfMachine[];
  readonly record: UntimedOptions['record'];
  readonly hooks: MonitorHooks;
  readonly isSpeculating: boolean;
  /** Hands a note to the monitors. */
  note(core: number, note: Note): void;
  /** A core's access takes effect, and so reaches the other cores. */
  touch(core: number, address: number, write: boolean): void;
  /** A store has taken this place in a core's buffer, or is leaving it. */
  buffered(core: number, place: number, isRelease: boolean): void;
  drained(core: number, place: number): void;
}
