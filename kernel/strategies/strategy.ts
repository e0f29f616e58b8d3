import type { ElisionPolicy } from '../../locks/elision.ts';
import type { Lock } from '../../locks/lock.ts';
import type { Cpu } from '../../machine/cpu.ts';
import type { Task } from '../../machine/instruction.ts';
import type { Memory } from '../../machine/memory.ts';
import type { Field, Pointer } from '../../machine/struct.ts';
import type { Place } from '../../machine/topology.ts';
import { Violation } from '../../machine/violation.ts';
import { checkDefinition } from '../../support/definitions.ts';
import { stackFromUser } from '../../support/stack-traces.ts';

/** Thrown by `ObjectLocks.lock` to end an attempt. `entry.run` returns it, and the strategy tries again. */
export class Restart extends Error {
  /** `exclusive` if the next attempt must have the kernel to itself. */
  constructor(readonly exclusive = false) {
    super('the entry must start again');
  }
}

/** A strategy has broken a rule of its interface. */
export const misuse = (message: string): Violation => stackFromUser(new Violation('strategy', message));

/** What a strategy gives an attempt that runs beside others. Without these, an attempt has the kernel to itself. */
export interface ObjectLocks {
  /**
   * Keeps other entries off an object until the strategy lets go, after the run. It is called once for each object.
   * `field` is a word of it that is the strategy's to use, and `field.struct` is its type. While `canRestart`, it may
   * throw a `Restart` in place of waiting.
   */
  lock(object: Pointer, field: Field, canRestart: boolean): Task;
  /**
   * A plug-in's handler may lock more objects after it has stored. With this the kernel logs such stores, and undoes them
   * on a restart. Its own handlers lock only ready queues that late: this core's, and those of threads they have locked.
   */
  readonly restartsLate?: boolean;
  /** In place of the kernel's check that a handler has locked what it touches. */
  checkAccess?(object: number, field: Field, write: boolean): void;
  /** In place of the `Restart` that the kernel throws when a handler needs exclusive access. */
  escalate?(): void;
}

/** A syscall or an interrupt that wants to be handled. */
export interface KernelEntry {
  /** The core that has the entry in hand. Wait on this: it serves stalls and stops meanwhile. */
  readonly cpu: Cpu;
  /** The core that entered the kernel. It is not `cpu.id` if the entry was handed over. */
  readonly core: number;
  /** The name of its syscall, or else of its interrupt. */
  readonly syscall: string | undefined;
  readonly interrupt: InterruptName | undefined;
  /** False if the entry takes object locks, and so can run beside others. */
  readonly exclusive: boolean;
  /** Does the work. It can run inside a transaction. Only with object locks can it ask for a restart. */
  run(locks?: ObjectLocks): Task<Restart | void>;
  /** Does what no transaction can: sends IPIs, sets timers and switches address space. Call it once, after the `run` that counts. */
  finish(): Task;

  /** Has another core call the strategy with this entry, between entries of its own, and waits as `awaitResult` does. */
  handTo(core: number): Task<boolean>;
  /** Offers this entry to any core that takes it, and ends with a full fence. Call `awaitResult` before `finish`. */
  post(): Task;
  /** Atomically takes the entry that a core has posted, if there is one. Run and finish that, or hand it back. */
  take(core: number): Task<KernelEntry | undefined>;
  /** For an entry that has been taken: gives it back to its core, not run. */
  handBack(): Task;
  /** Waits until a core has finished this posted entry, and returns true, or has handed it back. */
  awaitResult(): Task<boolean>;

  /**
   * Returns once each of these cores has stopped, outside the kernel or in a wait on its `entry.cpu`. The caller must
   * keep out any other core that could stop them, or run an exclusive entry.
   */
  stop(cores: readonly number[]): Task;
  resume(cores: readonly number[]): Task;
  /** The core that an object belongs to. For a thread that is its affinity, and any other keeps the one it got at boot. */
  homeOf(object: Pointer, field: Field): Task<number>;
}

export type InterruptName = 'Timer' | 'Reschedule' | 'Device' | 'Timeout' | 'Exit';

export interface StrategySetup {
  readonly memory: Memory;
  readonly cores: number;
  /** Where each core lies in the machine. `check` and `fuzz` put two cores on each socket. */
  readonly places: readonly Place[];
  /** Makes a lock of the kind that `--lock` chose. */
  createLock(name: string): Lock;
  readonly elision: ElisionPolicy;
}

/** Decides what happens around each kernel entry. */
export interface Strategy {
  readonly name: string;
  readonly description: string;
  readonly needsRtm: boolean;
  /** False if `--lock` makes no difference to it. */
  readonly usesLock: boolean;
  create(setup: StrategySetup): (entry: KernelEntry) => Task;
}

/** Declares a strategy. By default it needs no RTM and uses a lock. */
export function defineStrategy(definition: Omit<Strategy, 'needsRtm' | 'usesLock'> & Partial<Strategy>): Strategy {
  checkDefinition('strategy', definition, {
    description: 'data',
    needsRtm: 'data',
    usesLock: 'data',
    create: 'function',
  });
  return { needsRtm: false, usesLock: true, ...definition };
}
