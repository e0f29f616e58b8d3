import type { Action } from '../../machine/untimed/action.ts';
import type { MemoryModel } from '../../machine/untimed/memory-models/names.ts';
import type { AccessName } from '../../machine/untimed/partial-order-reduction.ts';
import type { ParameterValue } from '../../workloads/parameters.ts';
import type { FuzzCase } from '../fuzz/case.ts';

/** What was run: a scenario or a generated case, and on what. */
export type SystemUnderTest = {
  /** Null where it does not apply. */
  readonly strategy: string | null;
  readonly lock: string | null;
  readonly cores: number;
  readonly params: Readonly<Record<string, ParameterValue>>;
  readonly memory: MemoryModel;
  readonly ticks: number;
  /** True under `--races`. */
  readonly races?: boolean;
} & ({ readonly scenario: string } | { readonly case: FuzzCase });

/** Every choice of one run. */
export interface Schedule {
  readonly actions: readonly Action[];
  /** The accesses that reduction had made visible, or null if there was no reduction. */
  readonly visible: readonly AccessName[] | null;
  /** What else the machine had learned. The first two releases saved none of this. */
  readonly learned?: {
    /** The variables and statements that turned out to matter. */
    readonly raised: readonly (readonly [fact: string, level: number])[];
    /** The lengths of the clock's shorter jumps, or null if it was never read. */
    readonly clock: readonly number[] | null;
    /** The stores that an action can make early. */
    readonly promises: readonly (readonly [address: number, value: number])[];
    /** False if every instruction was issued, and no two histories of a program were taken for one. */
    readonly merges: boolean;
    /** True if no buffered store stood for several equal ones. */
    readonly keepsEqualStores?: boolean;
  };
  /** For a livelock: the actions from this one on can repeat for ever. */
  readonly cycleFrom?: number;
  /** True if the cores could leave that cycle, but need not. */
  readonly starves?: boolean;
}

export interface Step {
  readonly core: number;
  readonly text: string;
  /** As `folder/file.ts:12`. */
  readonly place?: string;
  /** The stores that wait in any core's buffer after this step, oldest first. */
  readonly buffered?: readonly { readonly core: number; readonly text: string }[];
}

export interface Difference {
  readonly path: string;
  readonly expected: string;
  readonly actual: string;
}

/** What went wrong, in words. It stands without the code that it was found in. */
export interface Diagnosis {
  readonly rule: string;
  readonly message: string;
  /** Says so if the steps are those of a plainer run than was asked for. */
  readonly simplified?: string;
  /** More about the last state: who waits for whom, or the two accesses of a race. */
  readonly details: readonly string[];
  /** For a generated case: its threads with their syscalls, and the caps that they name. */
  readonly setup: readonly string[];
  readonly steps: readonly Step[];
  /** Where the steps that repeat for ever begin. */
  readonly cycleFrom?: number;
  /** The kernel's state against the one that the entries that had ended should have left. */
  readonly differences: readonly Difference[];
}

/** A failed run as plain data: its diagnosis, and all that a replay needs. A result's `report` is the same as text. */
export interface Counterexample extends Diagnosis {
  readonly subject: SystemUnderTest;
  readonly schedule: Schedule;
}
