// `check --races`. Two accesses to a word are unordered exactly if some run brings both cores to them at once (Boehm and Adve,
// 2008). So as a core makes an access, this looks at what the others are about to do, and at the stores in their buffers.
// Partial-order reduction makes any two such accesses visible, so a search with it finds the same races.
import type { Node } from '../../machine/automaton/node.ts';
import { isAccess, isRead, isWrite, Op } from '../../machine/operations.ts';
import type { Field } from '../../machine/struct.ts';
import type { UntimedEngine } from '../../machine/untimed/engine.ts';
import type { Monitor } from '../../machine/untimed/events.ts';
import { DataRace } from '../../machine/untimed/partial-order-reduction.ts';

export class SimultaneousAccessMonitor implements Monitor {
  /** It only words a message, which comes from a replay, so it is not part of the state. */
  private readonly lastWriters = new Map<number, number>();

  constructor(private readonly machine: UntimedEngine) {}

  access(core: number, node: Node): void {
    const { address, op, field } = node;
    if (field?.guard === 'sync') return;
    this.compareWithOthers(core, node);
    // A load that could get an older value has passed the write that replaced it.
    const ages = isRead(op) && !node.inTransaction ? this.machine.cores[core].choices(node) : [];
    if (ages.some((age) => age > 0)) throw this.race(node, core, this.lastWriters.get(address) ?? core, true);
    if (isWrite(op)) this.lastWriters.set(address, core);
  }

  /** A core that waits in a spin makes no access, but it is reading all the same. */
  afterAction(): void {
    for (const { id, node, rtm } of this.machine.cores)
      if (node.op === Op.Spin && node.field?.guard !== 'sync' && !rtm.isActive) this.compareWithOthers(id, node);
  }

  private compareWithOthers(core: number, node: Node): void {
    const { cores, memory } = this.machine;
    const overlaps = (address: number, mask: number): boolean =>
      address === node.address && (mask & (node.field as Field).mask) !== 0;
    for (const { id, node: next, rtm } of cores) {
      if (id === core) continue;
      const isBuffered = memory.storeBuffer(id).stores.some(({ address, mask }) => overlaps(address, mask));
      if (isBuffered) throw this.race(node, core, id, true);
      // A transaction's accesses count at its commit.
      const meets = !rtm.isActive && isAccess(next.op) && overlaps(next.address, (next.field as Field).mask);
      if (meets && (isWrite(node.op) || isWrite(next.op))) throw this.race(node, core, id, isWrite(next.op));
    }
  }

  private race({ address, field, op }: Node, core: number, other: number, otherWrites: boolean): DataRace {
    const word = this.machine.image.memory.describe(address, field);
    const race = new DataRace({ address, write: otherWrites }, [other, core], isWrite(op), word);
    race.message += ". If that is meant, declare the field as word('sync')";
    return race;
  }
}
