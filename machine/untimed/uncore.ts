import type { Node } from '../automaton.ts';
import type { Image } from '../coroutine.ts';
import type { Instruction } from '../instruction.ts';
import type { Field } from '../struct.ts';
import type { VariableAudit } from '../variables/audit.ts';
import { type MonitorHooks, type StepEvent } from './events.ts';
import type { Interrupts } from './interrupts.ts';
import type { Clock } from './jumping-clock.ts';
import type { MemoryModel } from './memory-models/names.ts';
import type { Access, PartialOrderReduction } from './partial-order-reduction.ts';
import type { Programs } from './program-counters.ts';
import type { State } from './state.ts';

export interface UntimedOptions {
  readonly model: MemoryModel;
  readonly reducer: PartialOrderReduction;
  /** Whether a race on this field is a fault. On other fields it only means that both orders must be tried. */
  readonly mustNotRace?: (field: Field) => boolean;
  readonly record?: (event: StepEvent) => void;
  /** Sees each instruction as it is issued, and may change it. */
  readonly issued?: (instruction: Instruction) => void;
  /** False for a run that cannot go back, and so must never make a guess that may turn out wrong. */
  readonly maySpeculate?: boolean;
  /** How many timer ticks may come, over all cores. */
  readonly ticks: number;
  readonly clockJumps: number;
  readonly audit: VariableAudit;
}

export interface CoreOfUncore {
  readonly id: number;
  readonly program: number;
  readonly node: Node;
  readonly rtm: { readonly isActive: boolean };
  snoop(address: number, write: boolean): void;
  accessOf(node: Node): Access;
  ways(node: Node): number;
  execute(node: Node, way: number): void;
}

/** What a core of the untimed machine needs from the rest of it. */
export interface Uncore {
  readonly image: Image;
  readonly options: UntimedOptions;
  readonly state: State;
  readonly programs: Programs;
  readonly interrupts: Interrupts;
  readonly clock: Clock;
  readonly cores: readonly CoreOfUncore[];
  readonly record: UntimedOptions['record'];
  /** Runs instructions with no monitor and no record, and takes them back. */
  dryRun<Result>(run: () => Result): Result;
  readonly hooks: MonitorHooks;
  /** Hands a note to the monitors. */
  note(core: number, kind: string, value: unknown): void;
}
