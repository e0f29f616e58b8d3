import type { ElisionPolicy } from '../../locks/elision.ts';
import type { LockDefinition, LockSetup } from '../../locks/lock.ts';
import { createLock } from '../../locks/named-lock.ts';
import type { Device, Image, Program } from '../../machine/image.ts';
import type { Memory, MemoryView } from '../../machine/memory.ts';
import { runDirectly } from '../../machine/run-directly.ts';
import { NULL } from '../../machine/struct.ts';
import { Violation } from '../../machine/violation.ts';
import { describeFunction, expectFinished } from '../../support/definitions.ts';
import { InputError } from '../../support/errors.ts';
import { captureStack, userPlaceOf } from '../../support/stack-traces.ts';
import { ALONE, Context, type KernelMap, type ObjectType, type RemoteCode } from '../context.ts';
import { CoreKernel } from '../core.ts';
import { coreServedBy } from '../delegation.ts';
import type { Kernel } from '../handle.ts';
import type { Syscall } from '../interface/syscall.ts';
import { User } from '../interface/user.ts';
import type { Invariant, InvariantTools } from '../invariants/invariant.ts';
import { OBJECT_INVARIANTS } from '../invariants/objects.ts';
import {
  CoreLocal,
  Extensions,
  Frame,
  FRAME_BYTES,
  Mailbox,
  Raw,
  RemoteCall,
  RunQueue,
  UserProgram,
  WorkCounter,
} from '../layout/globals.ts';
import { NO_THREAD, Slot, Tcb } from '../layout/objects.ts';
import { typeNamed } from '../objects/cap.ts';
import { OBJECT_TYPES } from '../objects/types.ts';
import type { Preemption } from '../preemption.ts';
import { dataFields } from '../snapshot/objects.ts';
import { Snapshots } from '../snapshot/snapshot.ts';
import { entriesOf, type KernelState } from '../spec/state.ts';
import type { Definitions } from '../spec/step.ts';
import type { Strategy } from '../strategies/strategy.ts';
import { boot, keepOrphans } from './boot.ts';
import { SystemBuilder } from './builder.ts';
import { homesOf } from './homes.ts';

/** Everything that makes one build of the kernel. */
export interface KernelOptions {
  readonly memory: Memory;
  readonly cores: number;
  readonly places: LockSetup['places'];
  readonly strategy: Strategy;
  readonly lock: LockDefinition;
  /** The locks' unit of delay. */
  readonly slot: number;
  readonly elision: ElisionPolicy;
  readonly fastpath: boolean;
  readonly preemption: Pick<Preemption, 'policy' | 'unitsPerPoll'>;
  readonly syscalls: readonly Syscall[];
  readonly objectTypes: readonly ObjectType[];
  readonly invariants: readonly Invariant[];
  readonly remoteFunctions?: readonly RemoteCode[];
}

/** A booted kernel with its user threads, ready for an engine. */
export class System implements Image {
  readonly memory: Memory;
  readonly cores: Program[];
  readonly threads: Program[];
  readonly devices: readonly Device[];
  readonly kernel: Kernel;
  readonly definitions: Definitions;
  /** @internal */
  readonly snapshots: Snapshots;
  private readonly tools: InvariantTools;
  /** The shared states, and their tables of slots, that have passed the invariants. */
  private readonly passed = new WeakSet<object>();

  constructor(
    private readonly options: KernelOptions,
    populate: (system: SystemBuilder) => void,
  ) {
    const { memory, cores, syscalls, objectTypes: types, fastpath, elision, slot } = options;
    const builder = new SystemBuilder(memory, cores, types);
    expectFinished(populate(builder), () => `The function that bench.boot is given at ${userPlaceOf(captureStack())}`);
    keepOrphans(builder);
    const isUserWord = userWordsOf(memory, types);
    const enter = options.strategy.create({
      memory,
      cores,
      places: options.places,
      elision,
      createLock: (name) => createLock(options.lock, { memory, cores, places: options.places, name, slot }),
    });
    if (typeof enter !== 'function') {
      const maker = describeFunction(
        `The create function of strategy ${options.strategy.name}`,
        options.strategy.create,
      );
      throw new InputError(`${maker} must return the generator function that surrounds each entry.`);
    }
    const coreLocals = memory.allocateArray(CoreLocal, cores, { name: 'coreLocal' });
    const runQueues = memory.allocateArray(RunQueue, cores, { name: 'runQueue' });
    const remoteCalls = memory.allocateArray(RemoteCall, cores, { name: 'remoteCall' });
    const programs = memory.allocateArray(UserProgram, builder.programs.length, { name: 'program' });
    const preemption = {
      ...options.preemption,
      coreLocals,
      counter: memory.allocate(WorkCounter, { name: 'workCounter' }),
    };
    const map: KernelMap = {
      types,
      runQueues,
      remoteCalls,
      programs,
      isUserWord,
      homeAtBoot: homesOf(builder, runQueues),
      remoteFunctions: options.remoteFunctions ?? [],
      extensions: types.length > OBJECT_TYPES.length ? memory.allocate(Extensions, { name: 'extensions' }) : NULL,
      queues: types.flatMap(({ queues = {} }) => Object.values(queues)),
      irqs: builder.devices,
      lockWords: new Set(),
      // After every object, so that it covers them all.
      frameTable: memory.allocateBlock(Frame, Math.ceil(memory.end / FRAME_BYTES), 'frameTable', FRAME_BYTES),
    };
    const mailboxes = memory.allocateArray(Mailbox, cores, { name: 'mailbox' });
    runDirectly(memory, 0, (cpu) => boot(new Context(map, cpu, NO_THREAD, ALONE), builder));

    const kernel = {
      map,
      syscalls,
      fastpath,
      coreLocals,
      mailboxes,
      memory,
      strategy: options.strategy,
      preemption,
      enter,
    };
    const table = {
      numbers: new Map(syscalls.map(({ name }, index) => [name, index + 1])),
      typeNames: types.map(({ name }) => name),
    };
    this.memory = memory;
    this.kernel = kernel;
    this.snapshots = new Snapshots(map, memory);
    this.devices = builder.devices;
    this.cores = map.runQueues.map(() => (cpu) => new CoreKernel(kernel, cpu).run());
    this.threads = builder.programs.map(
      (program, index) =>
        function* start(cpu) {
          return yield* program(new User(cpu, yield* cpu.load(map.programs[index], UserProgram.thread), table));
        },
    );
    this.definitions = {
      syscalls,
      isUserWord,
      irqHandlers: builder.devices.map(({ handler }) => handler),
      types: types.map((type) => ({ ...type, fields: dataFields(type).map(({ name }) => name) })),
    };
    this.tools = {
      name: (address) => memory.nameOf(address),
      sizeOf: (type, bits) => 2 ** typeNamed(map, type).sizeBits(bits),
    };
  }

  /** The kernel's state, between entries. Throws a `Violation` if an invariant is broken. */
  inspect(view: MemoryView = this.memory): KernelState {
    return this.checked(this.snapshots.of(view));
  }

  /** @internal The same for checkers, which meet many states that are alike, and change none. */
  inspectShared(memory: Memory): KernelState {
    return this.checked(this.snapshots.shared(memory));
  }

  /** The syscall that a core has in hand, if any. */
  syscallOn(core: number, view: MemoryView = this.memory): string | undefined {
    const { map, mailboxes } = this.kernel;
    const thread = view.read(map.runQueues[coreServedBy(core, mailboxes, view)], RunQueue.current);
    return thread === NO_THREAD ? undefined : this.kernel.syscalls[view.read(thread, Tcb.syscall) - 1]?.name;
  }

  /** Like `inspect`, once every core has stopped: a thread that is still runnable then has been forgotten. */
  inspectAtRest(view: MemoryView = this.memory, state = this.inspect(view)): KernelState {
    for (const [thread, { state: status, wait }] of entriesOf(state.threads)) {
      const name = this.memory.nameOf(thread);
      if (status === 'runnable')
        throw new Violation('ipi_pending', `${name} is runnable, but its core is idle and no IPI is coming`);
      if (wait?.on === 'sleep' || (wait?.on === 'queue' && wait.hasTimeout))
        throw new Violation('lost-wakeup', `${name} waits with a timeout, but no timer is set`);
    }
    return state;
  }

  private checked(state: KernelState): KernelState {
    if (this.passed.has(state)) return state;
    // States share their slots only while the same objects exist too.
    const settled = this.passed.has(state.slots) ? OBJECT_INVARIANTS : [];
    for (const invariant of this.options.invariants) {
      if (settled.includes(invariant)) continue;
      for (const problem of invariant.check(state, this.tools)) throw new Violation(invariant.name, problem);
    }
    this.passed.add(state).add(state.slots);
    return state;
  }
}

/** User memory is what set-up has allocated so far, apart from kernel objects. */
function userWordsOf(memory: Memory, types: readonly ObjectType[]): (address: number) => boolean {
  const { end } = memory;
  const kernelStructs = [Slot, Raw, ...types.flatMap(({ struct }) => struct ?? [])].flatMap(
    ({ layout }) => layout.fields[0] ?? [],
  );
  return (address) => {
    const field = address < end ? memory.locate(address)?.field : undefined;
    return field !== undefined && !kernelStructs.some(({ struct }) => struct === field.struct);
  };
}
