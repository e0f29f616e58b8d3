import type { Device } from '../../machine/image.ts';
import { MAX_MEMORY_BYTES, type Memory } from '../../machine/memory.ts';
import { type Pointer, WORD_BYTES } from '../../machine/struct.ts';
import { checkCall, checkKeys } from '../../support/definitions.ts';
import { InputError } from '../../support/errors.ts';
import { byName } from '../../support/names.ts';
import { DISTRIBUTIONS } from '../../support/random.ts';
import type { ObjectType } from '../context.ts';
import { MAX_PRIORITY, Rights, TIME_SLICE_TICKS } from '../interface/abi.ts';
import type { UserProgram } from '../interface/user.ts';
import { Raw } from '../layout/globals.ts';
import {
  IrqControl,
  IrqHandler,
  type IrqPointer,
  type NotificationPointer,
  Slot,
  type TcbPointer,
} from '../layout/objects.ts';

/** An object that exists at boot. */
export interface BootObject<Type extends string = string> {
  readonly type: Type;
  readonly address: Pointer<Type>;
  /** A CNode's radix, or the logarithm of an untyped's size. */
  readonly bits: number;
}

export interface ObjectOptions {
  name?: string;
  /** Puts it next to the object before, and not on a cache line of its own. */
  packed?: boolean;
  /** The core that it belongs to under `partitioned`: by default, that of the first thread that can receive from it. */
  home?: number;
}

export interface CapOptions {
  /** All that the type allows, by default. */
  rights?: number;
  badge?: number;
}

export interface ThreadOptions {
  program: UserProgram;
  cspace: BootObject<'cnode'>;
  name?: string;
  /** Core 0, priority 100, and a maximum controlled priority of 255, by default. */
  core?: number;
  priority?: number;
  maxPriority?: number;
  /** By default each thread has an address space of its own. */
  addressSpace?: number;
  /** The address of its fault endpoint in its CSpace. */
  faultEndpoint?: number;
  boundTo?: BootObject<'notification'>;
  /** The ticks left of its first time slice: all 5, by default. */
  timeSlice?: number;
  /** Both true by default. A thread that is not started waits for Resume. */
  hasBuffer?: boolean;
  started?: boolean;
}

export interface Grant extends Required<CapOptions> {
  readonly cnode: BootObject<'cnode'>;
  readonly index: number;
  readonly object: BootObject;
}

export interface BootThread extends Required<Omit<ThreadOptions, 'program' | 'name' | 'boundTo'>> {
  readonly tcb: TcbPointer;
  readonly program: number;
  readonly boundTo: NotificationPointer | undefined;
}

const THREAD_OPTIONS = `program cspace name core priority maxPriority addressSpace faultEndpoint boundTo timeSlice
  hasBuffer started`.split(/\s+/);

/** Simulated memory would not hold more. */
const MOST_BITS = Math.log2(MAX_MEMORY_BYTES);
const isSize = (bits: number): boolean => Number.isInteger(bits) && bits >= 0 && bits <= MOST_BITS;

/** Describes the objects, caps and threads that the kernel boots with. */
export class SystemBuilder {
  /** @internal */
  readonly objects: BootObject[] = [];
  /** @internal */
  readonly grants: Grant[] = [];
  /** @internal */
  readonly threads: BootThread[] = [];
  /** @internal */
  readonly programs: UserProgram[] = [];
  /** @internal */
  readonly devices: (Device & { readonly handler: IrqPointer })[] = [];
  /** @internal */
  readonly homes = new Map<number, number>();
  private readonly filled = new Map<number, Set<number>>();

  /** @internal */
  constructor(
    /** For data that user threads share. */
    readonly memory: Memory,
    readonly cores: number,
    private readonly types: readonly ObjectType[],
  ) {}

  /** An endpoint, on a cache line of its own unless it is `packed` next to the one before. */
  endpoint(options: ObjectOptions = {}): BootObject<'endpoint'> {
    return this.object('endpoint', options);
  }

  notification(options: ObjectOptions = {}): BootObject<'notification'> {
    return this.object('notification', options);
  }

  /** An object of any type with a fixed size, a plug-in's included. */
  object<Type extends string>(type: Type, options: ObjectOptions = {}): BootObject<Type> {
    checkCall(typeof type === 'string', "a type's name", "system.object('semaphore')");
    // Options may be shared with a thread, and two slips would turn its `core` into `home`.
    checkKeys('system.object', options, ['name', 'packed', 'home'], { slips: 1 });
    const { name, packed, home } = options;
    const { struct, sizeBits, isSpecial } = byName('object type', this.types, type);
    if (isSpecial) throw new InputError(`An object of type ${type} cannot be made by its name.`);
    if (!struct) throw new InputError(`Objects of type ${type} have no fixed size.`);
    const align = Math.max(2 ** sizeBits(0), packed ? 0 : this.memory.lineBytes);
    if (home !== undefined && !(Number.isInteger(home) && home >= 0 && home < this.cores))
      throw new InputError(`An object wants core ${home} as its home, and there are ${this.cores}.`);
    const address = this.memory.allocate(struct, { name, align });
    if (home !== undefined) this.homes.set(address, home);
    return this.add(type, address, 0);
  }

  /** A CNode of 2 ** `radix` slots. Its caps have the guard that makes a slot's index its address. */
  cnode(radix = 4, name = this.memory.nextName('cnode')): BootObject<'cnode'> {
    checkCall(isSize(radix), 'the logarithm of its slots, and then any name', "system.cnode(4, 'root')");
    return this.add('cnode', this.memory.allocateBlock(Slot, 2 ** radix, name, 2 ** radix * Slot.layout.bytes), radix);
  }

  /** 2 ** `bits` bytes for Retype. */
  untyped(bits = 12, name = this.memory.nextName('untyped')): BootObject<'untyped'> {
    checkCall(isSize(bits), 'the logarithm of its bytes, and then any name', "system.untyped(12, 'pool')");
    return this.add('untyped', this.memory.allocateBlock(Raw, 2 ** bits / WORD_BYTES, name, 2 ** bits), bits);
  }

  /**
   * Attaches a device to the next free interrupt line, and returns its number. By default it interrupts core 0, at a
   * constant period. Under `check` and `fuzz` it raises its line `raises` times, once by default, at any moments.
   */
  device(options: Pick<Device, 'every'> & Partial<Device>): number {
    checkKeys('system.device', options, ['core', 'every', 'distribution', 'raises']);
    const { core = 0, every, distribution = 'constant', raises = 1 } = options;
    if (!(Number.isInteger(core) && core >= 0 && core < this.cores))
      throw new InputError(`A device wants core ${core}, and there are ${this.cores}.`);
    if (!(every >= 1 && every < Infinity && raises >= 0 && DISTRIBUTIONS.includes(distribution)))
      throw new InputError(
        `A device needs "every", in cycles, and its distribution is one of ${DISTRIBUTIONS.join(', ')}.`,
      );
    const handler = this.memory.allocate(IrqHandler, { name: `irq#${this.devices.length}` });
    return this.devices.push({ core, every, distribution, raises, handler }) - 1;
  }

  /** A line's handler, as if IRQGet had made it. The line stays masked until the first IRQAck. */
  irqHandler(line: number): BootObject<'irqHandler'> {
    if (!this.devices[line]) throw new InputError(`There is no device on line ${line}. Attach one with system.device.`);
    const made = this.objects.find(({ address }) => address === this.devices[line].handler);
    return (made as BootObject<'irqHandler'> | undefined) ?? this.add('irqHandler', this.devices[line].handler, 0);
  }

  /** The one object whose cap lets IRQGet make a line's handler. Grant it once. */
  irqControl(): BootObject<'irqControl'> {
    const made = this.objects.find(({ type }) => type === 'irqControl') as BootObject<'irqControl'> | undefined;
    return made ?? this.add('irqControl', this.memory.allocate(IrqControl, { name: 'irqControl' }), 0);
  }

  /** Threads of one priority on one core start in the order in which they were made. */
  thread(options: ThreadOptions): BootObject<'tcb'> {
    checkKeys('system.thread', options, THREAD_OPTIONS);
    const isBoundRightly = !options?.boundTo || options.boundTo.type === 'notification';
    checkCall(options?.cspace?.type === 'cnode', 'what system.cnode returned', 'system.thread({ cspace, program })');
    checkCall(isBoundRightly, 'the notification itself', 'system.thread({ cspace, program, boundTo: notification })');
    const { core = 0, priority = 100, maxPriority = MAX_PRIORITY, timeSlice = TIME_SLICE_TICKS } = options;
    if (!(core >= 0 && core < this.cores))
      throw new InputError(`A thread wants core ${core}, and there are ${this.cores}.`);
    if (!(priority >= 0 && priority <= MAX_PRIORITY))
      throw new InputError(`A thread's priority, ${priority}, is not from 0 to 255.`);
    const tcb = this.object('tcb', { name: options.name });
    const program = this.program(options.program);
    const { cspace, addressSpace = program, faultEndpoint = 0, hasBuffer = true, started = true, boundTo } = options;
    const scheduling = { core, priority, maxPriority, timeSlice, started };
    const surroundings = { cspace, addressSpace, faultEndpoint, hasBuffer, boundTo: boundTo?.address };
    this.threads.push({ tcb: tcb.address, program, ...scheduling, ...surroundings });
    return tcb;
  }

  /** Registers a program for a thread that Retype will make, and returns the number that Configure takes. */
  program(program: UserProgram): number {
    if (typeof program !== 'function')
      throw new InputError(
        "A thread's program is the generator function itself, uncalled, as in `*program(user) { ... }`.",
      );
    return this.programs.push(program);
  }

  /**
   * Puts a cap in a CNode, at `index` or else in the first free slot after slot 0, and returns its address. An object's
   * first cap is the original, and later ones are copies of it, unless they have another badge than it has.
   */
  grant(cnode: BootObject<'cnode'>, object: BootObject, options: CapOptions & { index?: number } = {}): number {
    const isRight = cnode?.type === 'cnode' && object?.type !== undefined;
    checkCall(isRight, 'a CNode and then an object', 'system.grant(cspace, endpoint, { badge: 1 })');
    checkKeys('system.grant', options, ['rights', 'badge', 'index']);
    if (object.type === 'irqControl' && this.grants.some((grant) => grant.object === object))
      throw new InputError('The IRQControl cap cannot be copied, so it can be granted only once.');
    const filled = this.filled.get(cnode.address) ?? new Set();
    let { index = 1 } = options;
    if (options.index === undefined) while (filled.has(index)) index++;
    if (filled.has(index) || !(index >= 0 && index < 2 ** cnode.bits)) {
      throw new InputError(`Slot ${index} of ${this.memory.nameOf(cnode.address)} is full, or past its end.`);
    }
    this.filled.set(cnode.address, filled.add(index));
    this.grants.push({ cnode, index, object, rights: options.rights ?? Rights.All, badge: options.badge ?? 0 });
    return index;
  }

  private add<Type extends string>(type: Type, address: number, bits: number): BootObject<Type> {
    const object = { type, address: address as Pointer<Type>, bits };
    this.objects.push(object);
    return object;
  }
}
