import { Violation } from '../../machine/errors.ts';
import type { Memory, MemoryView } from '../../machine/memory.ts';
import { type Field, NULL, type Pointer } from '../../machine/struct.ts';
import type { KernelMap, ObjectType } from '../context.ts';
import type { Cap } from '../interface/abi.ts';
import { Frame, FRAME_BYTES, PRIORITIES, RunQueue, type RunQueuePointer, UserProgram } from '../layout/globals.ts';
import {
  cspaceSlot,
  Endpoint,
  type EndpointPointer,
  IrqHandler,
  Notification,
  type NotificationPointer,
  NotificationState,
  Slot,
  slotAt,
  type SlotPointer,
  Tcb,
  type TcbPointer,
} from '../layout/objects.ts';
import { frameOf, typeNamed, typeNumberOf, unpackCap } from '../objects/cap.ts';
import type { Ends } from '../objects/queue.ts';
import type * as abstract from '../spec/state.ts';
import { entriesOf, type KernelState } from '../spec/state.ts';
import { decodeThread } from './thread.ts';

const ENDPOINT_STATES = ['idle', 'send', 'recv'] as const;
const NOTIFICATION_STATES = ['idle', 'waiting', 'active'] as const;

/** The fields of a plug-in's type that belong to its abstract state. */
export function dataFields({ struct, queues = {}, isSpecial }: ObjectType): Field[] {
  const ends: Field[] = Object.values(queues).flatMap(({ head, tail }) => [head, tail]);
  return isSpecial
    ? []
    : (struct?.layout.fields.filter((field) => field.name !== 'lock' && !ends.includes(field)) ?? []);
}

/**
 * Decodes simulated memory into a plain state, at no simulated cost. Redundant details (back links, bitmaps, flags)
 * are not part of that state, so they are checked here; a `Violation` names the one that is wrong.
 */
export function snapshot(map: KernelMap, memory: Memory, view: MemoryView = memory): KernelState {
  return new Decoder(map, memory, view, true).decode();
}

/** As much of the state as can be made out, for showing what went wrong. */
export function snapshotDespiteDamage(map: KernelMap, memory: Memory): KernelState {
  return new Decoder(map, memory, memory, false).decode();
}

class Decoder {
  private readonly state: KernelState = {
    cores: [],
    threads: {},
    endpoints: {},
    notifications: {},
    cnodes: {},
    zombies: {},
    objects: {},
    unmasked: [],
    slots: {},
    programs: [],
  };
  private readonly ready = new Set<number>();

  constructor(
    private readonly map: KernelMap,
    private readonly memory: Memory,
    private readonly view: MemoryView,
    private readonly strict: boolean,
  ) {}

  decode(): KernelState {
    const { map, state, view } = this;
    const objects = this.liveObjects();
    // Threads come first, so that a queue can be told from a wild pointer.
    for (const { type, object } of objects) {
      if (type === 'tcb') state.threads[object] = decodeThread(view, object as TcbPointer, this.memory, map.queues);
    }
    for (const object of objects) this.decodeObject(object);
    state.cores = map.runQueues.map((queue) => this.decodeCore(queue));
    state.unmasked = map.irqs.map(({ handler }) => view.read(handler, IrqHandler.isUnmasked) !== 0);
    state.programs = map.programs.map((program) => view.read(program, UserProgram.thread));
    for (const [slot, cap] of entriesOf(state.slots)) this.decodeChildren(slot as SlotPointer, cap);
    for (const [slot, cap] of entriesOf(state.slots)) this.checkSlotLinks(slot as SlotPointer, cap);
    for (const [thread] of entriesOf(state.threads)) this.checkThreadLinks(thread as TcbPointer);
    return state;
  }

  private liveObjects(): Cap[] {
    const objects: Cap[] = [];
    for (let address = 0; address < this.map.frameTable; address += FRAME_BYTES) {
      const kind = this.view.read(frameOf(this.map, address), Frame.kind);
      if (kind !== 0) objects.push(this.unpack(address, kind, address, 0));
    }
    return objects;
  }

  private decodeObject({ type, object, bits }: Cap): void {
    const { state, view } = this;
    if (type === 'tcb') this.decodeSlot(cspaceSlot(object as TcbPointer));
    else if (type === 'cnode' || type === 'zombie') {
      (type === 'cnode' ? state.cnodes : state.zombies)[object] = { radix: bits };
      for (let index = 0; index < 2 ** bits; index++) this.decodeSlot(slotAt(object, index));
    } else if (type === 'endpoint') {
      const at = object as EndpointPointer;
      state.endpoints[at] = { state: ENDPOINT_STATES[view.read(at, Endpoint.state)], queue: this.walk(at, Endpoint) };
    } else if (type === 'notification') {
      const at = object as NotificationPointer;
      const kind = view.read(at, Notification.state);
      if (!(kind in NotificationState)) this.broken('valid_ntfn', at, 'is in no state that a notification can have');
      state.notifications[at] = {
        state: NOTIFICATION_STATES[kind],
        queue: this.walk(at, Notification),
        word: kind === NotificationState.Active ? view.read(at, Notification.word) : 0,
        boundThread: view.read(at, Notification.boundThread),
      };
    } else {
      const objectType = typeNamed(this.map, type);
      const fields = dataFields(objectType).map((field) => [
        field.name,
        this.map.lockWords.has(field) ? 0 : view.read(object as Pointer, field),
      ]);
      state.objects[object] = { type, fields: Object.fromEntries(fields) as Record<string, number> };
      for (const queue of Object.values(objectType.queues ?? {}))
        (state.objects[object].queues ??= {})[queue.name] = this.walk(object as Pointer, queue);
      if (objectType.hasSlots) this.decodeSlot(slotAt(object, 0));
    }
  }

  private decodeSlot(slot: SlotPointer): void {
    const { view } = this;
    const kind = view.read(slot, Slot.kind);
    if (kind === 0) return;
    const cap = this.unpack(slot, kind, view.read(slot, Slot.object), view.read(slot, Slot.data));
    this.state.slots[slot] = Object.assign(cap, { parent: view.read(slot, Slot.parent), children: [] });
  }

  private unpack(at: number, kind: number, object: number, data: number): Cap {
    if (!this.map.types[typeNumberOf(kind)]) this.broken('valid_objs', at, 'has a type that does not exist');
    return unpackCap(this.map, at, kind, object, data);
  }

  private checkSlotLinks(slot: SlotPointer, { type, object, parent }: abstract.Slot): void {
    const { view, state } = this;
    const linksBack = (link: typeof Slot.parent, back: typeof Slot.parent): boolean => {
      const sibling = view.read(slot, link);
      return sibling === NULL || (state.slots[sibling]?.parent === parent && view.read(sibling, back) === slot);
    };
    if (!linksBack(Slot.nextSibling, Slot.previousSibling) || !linksBack(Slot.previousSibling, Slot.nextSibling)) {
      this.broken('valid_mdb', slot, 'has a sibling that is empty or not linked back');
    }
    if (type === 'reply' && state.threads[object] && view.read(object as TcbPointer, Tcb.replySlot) !== slot) {
      this.broken('valid_reply_masters', object, 'and a reply cap do not point at each other');
    }
  }

  private decodeChildren(parent: SlotPointer, { children }: abstract.Slot): void {
    const { view } = this;
    let previous: SlotPointer = NULL;
    for (let child = view.read(parent, Slot.firstChild); child !== NULL; child = view.read(child, Slot.nextSibling)) {
      if (this.state.slots[child]?.parent !== parent || view.read(child, Slot.previousSibling) !== previous) {
        return this.broken(
          'valid_mdb',
          parent,
          `has the child ${this.memory.nameOf(child)}, which is empty or not linked back`,
        );
      }
      children.push(child);
      previous = child;
    }
  }

  private decodeCore(at: RunQueuePointer): abstract.Core {
    const { view } = this;
    const ready: Record<number, number[]> = {};
    const bitmap = RunQueue.bitmap.map(() => 0);
    for (let priority = 0; priority < PRIORITIES; priority++) {
      const head = RunQueue.heads[priority];
      const tail = RunQueue.tails[priority];
      if (view.read(at, head) === NULL && view.read(at, tail) === NULL) continue;
      ready[priority] = this.walk(at, { head, tail });
      for (const thread of ready[priority]) this.ready.add(thread);
      bitmap[priority >> 5] |= 1 << (priority & 31);
    }
    const summary = bitmap.reduce((bits, word, index) => (word === 0 ? bits : bits | (1 << index)), 0);
    const agrees = bitmap.every((word, index) => word >>> 0 === view.read(at, RunQueue.bitmap[index]));
    if (!agrees || summary !== view.read(at, RunQueue.summary)) {
      this.broken('ready_bitmap', at, 'has a bitmap that does not match its queues');
    }
    return { current: view.read(at, RunQueue.current), ready, ipiPending: view.read(at, RunQueue.ipiPending) !== 0 };
  }

  /** A cycle shows as a wrong back link, so this always ends. */
  private walk<Name extends string>(at: Pointer<Name>, { head, tail }: Ends<Name>): number[] {
    const { view, memory } = this;
    const queue: TcbPointer[] = [];
    for (let thread = view.read(at, head); thread !== NULL; thread = view.read(thread, Tcb.next)) {
      if (!this.state.threads[thread]) {
        this.broken('queue_links', at, `queues ${memory.nameOf(thread)}, which is no thread`);
        break;
      }
      if (view.read(thread, Tcb.previous) !== (queue.at(-1) ?? NULL)) {
        this.broken('queue_links', at, `queues ${memory.nameOf(thread)}, whose back link is wrong`);
        break;
      }
      queue.push(thread);
    }
    if (view.read(at, tail) !== (queue.at(-1) ?? NULL))
      this.broken('queue_links', at, 'has a tail that is not its last thread');
    return queue;
  }

  private checkThreadLinks(thread: TcbPointer): void {
    const { view, state } = this;
    if ((view.read(thread, Tcb.isQueued) !== 0) !== this.ready.has(thread)) {
      this.broken('queued_flag', thread, 'has a queued flag that does not match the ready queues');
    }
    const server = view.read(thread, Tcb.replyServer);
    const slot = view.read(thread, Tcb.replySlot);
    const { caller } = state.threads[thread];
    const intact =
      (server === NULL || state.threads[server]?.caller?.thread === thread) &&
      (slot === NULL || (state.slots[slot]?.type === 'reply' && state.slots[slot].object === thread)) &&
      (!caller || view.read(caller.thread as TcbPointer, Tcb.replyServer) === thread);
    if (!intact) this.broken('valid_reply_masters', thread, 'and a reply cap do not point at each other');
  }

  private broken(rule: string, object: number, problem: string): void {
    if (this.strict) throw new Violation(rule, `${this.memory.nameOf(object)} ${problem}`);
  }
}
