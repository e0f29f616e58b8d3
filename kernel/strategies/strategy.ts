import type { ElisionPolicy } from '../../locks/elision.ts';
import type { Lock } from '../../locks/lock.ts';
import type { Cpu } from '../../machine/cpu.ts';
import type { Task } from '../../machine/instruction.ts';
import type { Memory } from '../../machine/memory.ts';
import { checkDefinition } from '../../support/definitions.ts';
import type { ObjectLocks } from '../context.ts';

/** Thrown through a handler, before it has changed anything, to have the entry start again. */
export class Restart extends Error {
  constructor(readonly exclusive: boolean) {
    super('the entry must start again');
  }
}

/** A syscall or an interrupt that wants to be handled. */
export interface KernelEntry {
  /** Wait for locks on this: it serves remote calls meanwhile. */
  readonly cpu: Cpu;
  /** False if the entry takes object locks, and so can run beside others. */
  readonly exclusive: boolean;
  /** Does the work. It can run inside a transaction. Only with object locks can it ask for a restart. */
  run(locks?: ObjectLocks): Task<Restart | void>;
  /** Does what no transaction can: sends IPIs, sets timers and switches address space. Call it once, after the `run` that counts. */
  finish(): Task;
}

export interface StrategySetup {
  readonly memory: Memory;
  readonly cores: number;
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
