import type { Image } from '../coroutine.ts';
import type { VariableAudit } from '../variables/audit.ts';
import type { MonitorHooks } from './events.ts';
import type { Interrupts } from './interrupts.ts';
import type { Clock } from './jumping-clock.ts';
import type { Programs } from './program-counters.ts';
import type { MemoryRules, SharedMemory } from './shared-memory.ts';
import type { State } from './state.ts';

export interface UntimedOptions extends MemoryRules {
  /** How many timer ticks may come, over all cores. */
  readonly ticks: number;
  readonly clockJumps: number;
  readonly audit: VariableAudit;
}

/** What a core of the untimed machine needs from the rest of it. */
export interface Uncore {
  readonly image: Image;
  readonly options: UntimedOptions;
  readonly state: State;
  readonly memory: SharedMemory;
  readonly programs: Programs;
  readonly interrupts: Interrupts;
  readonly clock: Clock;
  readonly cores: readonly { readonly id: number; readonly program: number }[];
  readonly hooks: MonitorHooks;
  /** Hands a note to the monitors. */
  note(core: number, kind: string, value: unknown): void;
}
