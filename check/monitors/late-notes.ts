// A note takes no time, and a core gives it as soon as it gets there. But nobody can tell where a core is until it does
// something that others can see. So a note could as well have come later, up to the core's next step, or the drain of a
// store that it made after the note. A monitor that cares keeps its recent notes here, and so covers both cases in one run.
import type { UntimedEngine } from '../../machine/untimed/engine.ts';
import { Interned } from '../../machine/untimed/interned.ts';

type NoteName = string | number;

class Recent {
  /** Each with the number of the stores in the core's buffer that are older than it. */
  constructor(readonly notes: readonly (readonly [note: NoteName, olderStores: number])[] = []) {}

  get name(): string {
    return JSON.stringify(this.notes);
  }
}

const NONE = new Recent();

export class LateNotes {
  private readonly recent: Interned<Recent>;

  constructor(private readonly machine: UntimedEngine) {
    this.recent = new Interned(machine.state, machine.cores.length, NONE, 'numbers');
  }

  add(core: number, note: NoteName): void {
    const older = this.machine.memory.storeBuffer(core).stores.length;
    const added = ({ notes }: Recent): Recent =>
      new Recent([...notes.filter(([other]) => other !== note), [note, older]]);
    this.recent.update(core, `${older} ${note}`, added);
  }

  /** True while the core could as well not have reached the note yet. */
  has(core: number, note: NoteName): boolean {
    return this.recent.of(core).notes.some(([other]) => other === note);
  }

  /** As a monitor's. */
  beforeEffect(core: number, place = Infinity): void {
    if (this.recent.idOf(core) === 0) return;
    const left = ({ notes }: Recent): Recent =>
      new Recent(notes.filter(([, older]) => place < older).map(([note, older]) => [note, older - 1]));
    this.recent.update(core, place, left);
  }
}
