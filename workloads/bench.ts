import type { SystemBuilder } from '../kernel/boot/builder.ts';
import { System } from '../kernel/boot/system.ts';
import type { ObjectType } from '../kernel/context.ts';
import type { RemoteFunction } from '../kernel/interface/remote-function.ts';
import type { Syscall } from '../kernel/interface/syscall.ts';
import type { Invariant } from '../kernel/invariants/invariant.ts';
import { PREEMPTION_POLICIES, UNITS_PER_POLL } from '../kernel/preemption.ts';
import type { Strategy } from '../kernel/strategies/strategy.ts';
import { DEFAULT_ELISION, type ElisionPolicy } from '../locks/elision.ts';
import type { CreatedLock, LockDefinition } from '../locks/lock.ts';
import { createLock } from '../locks/named-lock.ts';
import type { MachineConfig } from '../machine/config.ts';
import { Memory } from '../machine/memory.ts';
import { type Place, placesOf, untimedPlaces } from '../machine/topology.ts';
import { type Operations, type Structure, withOperations } from '../structures/structure.ts';
import { InputError } from '../support/errors.ts';
import { byName } from '../support/names.ts';
import { parameter, type Parameter, type ParameterValues } from './parameters.ts';

/** The settings that every workload and scenario has besides its own. */
export const TUNING = {
  'rtm.retries': parameter.integer('transactions to try before taking the lock', DEFAULT_ELISION.retries, {
    max: 1000,
  }),
  'rtm.waitForLock': parameter.flag('wait for the lock to be free before trying again', DEFAULT_ELISION.waitForLock),
  'rtm.backoff': parameter.integer('mean delay after a first conflict, in cycles', DEFAULT_ELISION.backoff, {
    max: 1e6,
  }),
  'lock.slot': parameter.integer("the locks' unit of delay in cycles; 0 for the machine's time to move a line", 0, {
    max: 1e6,
  }),
  'kernel.fastpath': parameter.flag('use the IPC fastpath', true),
  'kernel.preemption': parameter.choice('when a long operation gives way', PREEMPTION_POLICIES),
  'heap.kilobytes': parameter.integer('for cpu.allocate; 0 for what suits the run', 0, {
    max: 200_000,
  }),
  'engine.watchdog': parameter.integer('cycles with no finished operation that count as a hang; 0 to guess it', 0, {
    max: 1e15,
  }),
  'engine.memoise': parameter.flag('replay built-in code from a table; false is slower, but suits a debugger', true),
};

export interface KernelParts {
  readonly syscalls: readonly Syscall[];
  readonly objectTypes: readonly ObjectType[];
  readonly invariants: readonly Invariant[];
  readonly remoteFunctions?: readonly RemoteFunction[];
}

export interface BenchOptions {
  readonly cores: number;
  /** Absent under `check` and `fuzz`, which know no time. */
  readonly machine?: MachineConfig;
  readonly strategy?: Strategy;
  readonly lock: LockDefinition;
  readonly tuning: ParameterValues<typeof TUNING>;
  /** The heap's size, unless it has been set. By default a little for each core, which suits the checkers. */
  readonly heapKilobytes?: number;
  readonly parts: KernelParts & { readonly structures?: readonly Structure[] };
}

/** What a workload or a scenario builds on: empty memory, and the lock and strategy under test. */
export class Bench {
  readonly memory: Memory;
  readonly cores: number;
  readonly elision: ElisionPolicy;
  /** Where each core lies in the machine. */
  readonly places: readonly Place[];
  private readonly slot: number;

  /** @internal */
  constructor(private readonly options: BenchOptions) {
    const { machine, tuning } = options;
    this.memory = new Memory(machine?.lineBytes);
    this.memory.heapBytes = 1024 * (tuning['heap.kilobytes'] || (options.heapKilobytes ?? 2 * options.cores));
    this.cores = options.cores;
    this.places = machine ? placesOf(machine, this.cores) : untimedPlaces(this.cores);
    this.elision = {
      retries: tuning['rtm.retries'],
      waitForLock: tuning['rtm.waitForLock'],
      backoff: tuning['rtm.backoff'],
    };
    this.slot = machine ? tuning['lock.slot'] || machine.interconnect.transfer : 0;
  }

  /** Makes a lock of the kind under test. */
  createLock(name: string): CreatedLock {
    return createLock(this.options.lock, {
      memory: this.memory,
      cores: this.cores,
      places: this.places,
      name,
      slot: this.slot,
    });
  }

  /** @internal Makes a data structure, by its name. */
  createStructure(name: string): { structure: Structure; operations: Operations } {
    const { memory, cores, elision } = this;
    const structure = byName('structure', this.options.parts.structures ?? [], name);
    if (structure.needsRtm) this.requireRtm(`Structure ${structure.name}`);
    const made = structure.create({ memory, cores, elision, createLock: (lock) => this.createLock(lock) });
    return { structure, operations: withOperations(structure, 'create', made) };
  }

  /** Boots the kernel under the strategy under test. Allocate any other memory first, or inside `populate`. */
  boot(populate: (system: SystemBuilder) => void): System {
    const { memory, cores, places, elision, slot } = this;
    const { strategy, lock, tuning, parts, machine } = this.options;
    if (!strategy) throw new InputError('This boots the kernel, so its definition needs `kernel: true`.');
    if (strategy.needsRtm) this.requireRtm(`Strategy ${strategy.name}`);
    const { syscalls, objectTypes, invariants, remoteFunctions } = parts;
    const fastpath = tuning['kernel.fastpath'];
    const preemption = { policy: tuning['kernel.preemption'], unitsPerPoll: machine ? UNITS_PER_POLL : 1 };
    return new System(
      {
        memory,
        cores,
        places,
        strategy,
        lock,
        slot,
        elision,
        fastpath,
        preemption,
        syscalls,
        objectTypes,
        invariants,
        remoteFunctions,
      },
      populate,
    );
  }

  /** Refuses a machine without RTM. */
  requireRtm(what: string): void {
    const { machine } = this.options;
    if (machine && !machine.rtm.available) throw new InputError(`${what} needs RTM, and ${machine.name} has none.`);
  }
}

/** The parameter that `--structure` sets. */
export const STRUCTURE: Parameter<string> = {
  description: 'the data structure; --structure sets this too',
  fallback: 'stack',
  accepts: 'a name from `biglock list structures`',
  parse: (input) => String(input).trim(),
};
