import { Node } from '../../machine/automaton/node.ts';
import type { Note } from '../../machine/notes.ts';
import { isAccess } from '../../machine/operations.ts';
import type { Field } from '../../machine/struct.ts';
import type { Action } from '../../machine/untimed/action.ts';
import { hooksOf, type Monitor } from '../../machine/untimed/events.ts';

/** A moment at which a core made an access, and another could have gone first. */
export interface BranchPoint {
  readonly core: number;
  readonly field: Field;
  /** The machine's state, and the lengths of the recording, just before. */
  readonly mark: number;
  readonly actions: number;
  readonly events: number;
}

/** What the latest run did. The next can start from the middle of it, and need not do that part again. */
export class Recording implements Monitor {
  readonly actions: Action[] = [];
  readonly branchPoints: BranchPoint[] = [];
  /** For each event: the core, and its access, barrier or note, or nothing for a commit. */
  private readonly cores: number[] = [];
  private readonly events: (Node | Note | undefined)[] = [];

  note(core: number, note: Note): void {
    this.add(core, note);
  }

  access(core: number, node: Node): void {
    this.add(core, node);
  }

  barrier(core: number, node: Node): void {
    this.add(core, node);
  }

  commit(core: number): void {
    this.add(core, undefined);
  }

  addBranchPoint(core: number, field: Field, mark: number): void {
    this.branchPoints.push({ core, field, mark, actions: this.actions.length, events: this.events.length });
  }

  /** Forgets all from the point on, or everything, and tells new monitors what is left. */
  rewind(point: BranchPoint | undefined, monitors: readonly Monitor[]): void {
    const { cores, events, actions, branchPoints } = this;
    actions.length = point?.actions ?? 0;
    events.length = point?.events ?? 0;
    cores.length = events.length;
    branchPoints.length = point ? branchPoints.indexOf(point) : 0;
    const hooks = hooksOf(monitors);
    for (let index = 0; index < events.length; index++) {
      const core = cores[index];
      const event = events[index];
      if (!event) for (const monitor of hooks.commit) monitor.commit(core);
      else if (!(event instanceof Node)) for (const monitor of hooks.note) monitor.note(core, event);
      else if (isAccess(event.op)) for (const monitor of hooks.access) monitor.access(core, event);
      else for (const monitor of hooks.barrier) monitor.barrier(core, event);
    }
  }

  private add(core: number, event: Node | Note | undefined): void {
    this.cores.push(core);
    this.events.push(event);
  }
}
