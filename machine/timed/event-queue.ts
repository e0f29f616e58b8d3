export interface Scheduled {
  readonly id: number;
  due: number;
  /** Its place in the heap of the queue that holds it, or -1. */
  position: number;
}

const before = (a: Scheduled, b: Scheduled): boolean => a.due < b.due || (a.due === b.due && a.id < b.id);

/** A heap of cores by time, ties going to the lower number, in which a core's time can be brought forward. */
export class EventQueue<Item extends Scheduled> {
  /** When the first item is due, or infinity. */
  nextDue = Infinity;
  private readonly heap: Item[] = [];

  /** Adds the item, or moves it to an earlier time. */
  schedule(item: Item, due: number): void {
    const { heap } = this;
    item.due = due;
    let position = item.position < 0 ? heap.length : item.position;
    while (position > 0) {
      const parent = heap[(position - 1) >> 1];
      if (!before(item, parent)) break;
      const above = parent.position;
      this.place(parent, position);
      position = above;
    }
    this.place(item, position);
    this.nextDue = heap[0].due;
  }

  /** True if an item with this time and number would be first. */
  wouldLead(due: number, id: number): boolean {
    return due < this.nextDue || (due === this.nextDue && id < this.heap[0].id);
  }

  takeFirst(): Item {
    const { heap } = this;
    const first = heap[0];
    const last = heap.pop() as Item;
    if (last !== first) {
      let position = 0;
      for (let child = 1; child < heap.length; child = 2 * position + 1) {
        if (child + 1 < heap.length && before(heap[child + 1], heap[child])) child++;
        if (!before(heap[child], last)) break;
        this.place(heap[child], position);
        position = child;
      }
      this.place(last, position);
    }
    first.position = -1;
    this.nextDue = heap.length > 0 ? heap[0].due : Infinity;
    return first;
  }

  private place(item: Item, position: number): void {
    this.heap[position] = item;
    item.position = position;
  }
}
