import type { Memory, MemoryView } from '../../machine/memory.ts';
import { NULL } from '../../machine/struct.ts';
import type { KernelMap } from '../context.ts';
import type { Cap } from '../interface/abi.ts';
import { Frame, FRAME_BYTES } from '../layout/globals.ts';
import { Slot, slotAt, type SlotPointer, Tcb, type TcbPointer } from '../layout/objects.ts';
import { frameOf, typeNamed, typeNumberOf, unpackCap } from '../objects/cap.ts';
import type * as abstract from '../spec/state.ts';
import { entriesOf, type KernelState } from '../spec/state.ts';

/** Told of each redundant detail, such as a back link, that is wrong. */
export type Complaint = (rule: string, object: number, problem: string) => void;

/** The part of the state that only exclusive entries change: which objects exist, and the caps to them. */
export interface Caps extends Pick<KernelState, 'cnodes' | 'zombies' | 'slots'> {
  /** The other objects, each as its cap would name it. */
  readonly objects: readonly Cap[];
}

export class CapDecoder {
  private readonly state: Omit<Caps, 'objects'> = { cnodes: {}, zombies: {}, slots: {} };

  constructor(
    private readonly map: KernelMap,
    private readonly memory: Memory,
    private readonly view: MemoryView,
    private readonly broken: Complaint,
  ) {}

  decode(): Caps {
    const { map, state } = this;
    const live = this.liveObjects();
    const isCNode = ({ type }: Cap): boolean => type === 'cnode' || type === 'zombie';
    for (const cap of live) {
      const { type, object, bits } = cap;
      if (isCNode(cap)) (type === 'cnode' ? state.cnodes : state.zombies)[object] = { radix: bits };
      const slots = isCNode(cap) ? 2 ** bits : Number(typeNamed(map, type).hasSlots ?? false);
      for (let index = 0; index < slots; index++) this.decodeSlot(slotAt(object, index));
    }
    const slots = entriesOf(state.slots) as [SlotPointer, abstract.Slot][];
    for (const [slot, cap] of slots) this.decodeChildren(slot, cap);
    for (const [slot, cap] of slots) this.checkSlotLinks(slot, cap, live);
    return { ...state, objects: live.filter((cap) => !isCNode(cap)) };
  }

  private liveObjects(): Cap[] {
    const objects: Cap[] = [];
    for (let address = 0; address < this.map.frameTable; address += FRAME_BYTES) {
      const kind = this.view.read(frameOf(this.map, address), Frame.kind);
      if (kind !== 0) objects.push(this.unpack(address, kind, address, 0));
    }
    return objects;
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

  private checkSlotLinks(slot: SlotPointer, { type, object, parent }: abstract.Slot, live: readonly Cap[]): void {
    const { view, state } = this;
    const linksBack = (link: typeof Slot.parent, back: typeof Slot.parent): boolean => {
      const sibling = view.read(slot, link);
      return sibling === NULL || (state.slots[sibling]?.parent === parent && view.read(sibling, back) === slot);
    };
    if (!linksBack(Slot.nextSibling, Slot.previousSibling) || !linksBack(Slot.previousSibling, Slot.nextSibling)) {
      this.broken('valid_mdb', slot, 'has a sibling that is empty or not linked back');
    }
    if (
      type === 'reply' &&
      live.some((cap) => cap.type === 'tcb' && cap.object === object) &&
      view.read(object as TcbPointer, Tcb.replySlot) !== slot
    ) {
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
}
