import type { Memory, MemoryView } from '../../machine/memory.ts';
import { NULL } from '../../machine/struct.ts';
import { Violation } from '../../machine/violation.ts';
import type { KernelMap } from '../context.ts';
import { Extensions, UserProgram } from '../layout/globals.ts';
import { IrqHandler, Tcb, type TcbPointer } from '../layout/objects.ts';
import { typeNamed } from '../objects/cap.ts';
import { entriesOf, type KernelState, placesOfWait } from '../spec/state.ts';
import { CapDecoder, type Caps, type Complaint } from './caps.ts';
import { DecodingCache } from './decoding-cache.ts';
import { ObjectDecoder } from './objects.ts';
import { decodeThread } from './thread.ts';
import type * as abstract from '../spec/state.ts';

type Table = 'cores' | 'threads' | 'endpoints' | 'notifications' | 'objects';
type Decode<Value> = (view: MemoryView) => Value;

/** One object or core, and where it goes in the state. */
interface Part {
  readonly table: Table;
  readonly key: number;
  readonly decode: Decode<object>;
}

/** What has been decoded while the caps were as given. */
interface Family {
  readonly caps: Caps;
  readonly parts: readonly Part[];
  readonly caches: readonly DecodingCache<{ serial: number; value: object }>[];
  /** By the serial numbers of their parts. */
  readonly states: Map<string, KernelState>;
}

/**
 * Decodes simulated memory into a plain state, at no simulated cost. Redundant details (back links, bitmaps, flags)
 * are not part of that state, so they are checked here; a `Violation` names the one that is wrong.
 */
export class Snapshots {
  private readonly broken: Complaint;
  private families: { lockWords: number; cache: DecodingCache<Family> } | undefined = undefined;

  /** Without `isStrict`, it makes out as much as it can, for showing what went wrong. */
  constructor(
    private readonly map: KernelMap,
    private readonly memory: Memory,
    isStrict = true,
  ) {
    this.broken = (rule, object, problem) => {
      if (isStrict) throw new Violation(rule, `${memory.nameOf(object)} ${problem}`);
    };
  }

  of(view: MemoryView): KernelState {
    const { caps, parts } = this.decodeFamily(view);
    const state = this.assemble(
      caps,
      parts,
      parts.map(({ decode }) => decode(view)),
      view,
    );
    return this.checkThreadLinks(state, view);
  }

  /** The same, sharing all that it can with earlier results, and so the same object for the same memory. Never change it. */
  shared(memory: Memory): KernelState {
    const { lockWords, irqs, programs } = this.map;
    if (this.families?.lockWords !== lockWords.size)
      this.families = { lockWords: lockWords.size, cache: new DecodingCache((view) => this.decodeFamily(view)) };
    const { caps, parts, caches, states } = this.families.cache.of(memory);
    const decoded = caches.map((cache) => cache.of(memory));
    const name = [
      ...decoded.map(({ serial }) => serial),
      ...irqs.map(({ handler }) => memory.read(handler, IrqHandler.isUnmasked)),
      ...programs.map((program) => memory.read(program, UserProgram.thread)),
    ].join();
    if (!states.has(name))
      states.set(
        name,
        this.assemble(
          caps,
          parts,
          decoded.map(({ value }) => value),
          memory,
        ),
      );
    return this.checkThreadLinks(states.get(name) as KernelState, memory);
  }

  private decodeFamily(view: MemoryView): Family {
    const { map, memory, broken } = this;
    const caps = new CapDecoder(map, memory, view, broken).decode();
    const threads = new Set(caps.objects.flatMap(({ type, object }) => (type === 'tcb' ? object : [])));
    const decoder = (through: MemoryView): ObjectDecoder => new ObjectDecoder(map, memory, through, broken, threads);
    const objects = caps.objects.map(({ type, object: key }): Part => {
      const at = key as never;
      if (type === 'tcb')
        return { table: 'threads', key, decode: (each) => decodeThread(each, at, memory, map.queues) };
      if (type === 'endpoint') return { table: 'endpoints', key, decode: (each) => decoder(each).endpoint(at) };
      if (type === 'notification')
        return { table: 'notifications', key, decode: (each) => decoder(each).notification(at) };
      return { table: 'objects', key, decode: (each) => decoder(each).other(at, typeNamed(map, type)) };
    });
    const cores = map.runQueues.map((at, key): Part => ({
      table: 'cores',
      key,
      decode: (each) => decoder(each).core(at),
    }));
    const parts = [...objects, ...cores];
    let serial = 0;
    const caches = parts.map(({ decode }) => new DecodingCache((each) => ({ serial: serial++, value: decode(each) })));
    return { caps, parts, caches, states: new Map() };
  }

  private assemble(
    { cnodes, zombies, slots }: Caps,
    parts: readonly Part[],
    values: object[],
    view: MemoryView,
  ): KernelState {
    const unmasked = this.map.irqs.map(({ handler }) => view.read(handler, IrqHandler.isUnmasked) !== 0);
    const programs = this.map.programs.map((program) => view.read(program, UserProgram.thread));
    const state = {
      cores: [],
      threads: {},
      endpoints: {},
      notifications: {},
      cnodes,
      zombies,
      objects: {},
      unmasked,
      slots,
      programs,
    };
    for (const [index, { table, key }] of parts.entries())
      (state[table] as Record<number, object>)[key] = values[index];
    return state;
  }

  private checkThreadLinks(state: KernelState, view: MemoryView): KernelState {
    const ready = state.cores.flatMap((core) => Object.values(core.ready).flat());
    for (const [thread, { caller }] of entriesOf(state.threads) as [TcbPointer, abstract.Thread][]) {
      if ((view.read(thread, Tcb.isQueued) !== 0) !== ready.includes(thread))
        this.broken('queued_flag', thread, 'has a queued flag that does not match the ready queues');
      const server = view.read(thread, Tcb.replyServer);
      const slot = view.read(thread, Tcb.replySlot);
      const intact =
        (server === NULL || state.threads[server]?.caller?.thread === thread) &&
        (slot === NULL || (state.slots[slot]?.type === 'reply' && state.slots[slot].object === thread)) &&
        (!caller || view.read(caller.thread as TcbPointer, Tcb.replyServer) === thread);
      if (!intact) this.broken('valid_reply_masters', thread, 'and a reply cap do not point at each other');
    }
    const { extensions } = this.map;
    const selecting = Object.values(state.threads).filter(({ wait }) => placesOfWait(wait).length > 1);
    if (extensions !== NULL && view.read(extensions, Extensions.selecting) !== selecting.length)
      this.broken('sym_refs', extensions, 'miscounts the threads that wait in several queues');
    return state;
  }
}
