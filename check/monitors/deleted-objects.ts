import { System } from '../../kernel/boot/system.ts';
import type { ObjectNote } from '../../kernel/notes.ts';
import { Node } from '../../machine/automaton/node.ts';
import type { Note, NoteValues } from '../../machine/notes.ts';
import { isWrite } from '../../machine/operations.ts';
import type { Field } from '../../machine/struct.ts';
import { UntimedEngine } from '../../machine/untimed/engine.ts';
import type { Monitor } from '../../machine/untimed/events.ts';
import { Interned } from '../../machine/untimed/interned.ts';
import { Violation } from '../../machine/violation.ts';

/** The objects that have been deleted, and not made again, as `type address`. */
class Deleted {
  constructor(readonly objects: readonly string[] = []) {}

  get name(): string {
    return this.objects.join();
  }
}

const nameOf = ({ type, object }: ObjectNote): string => `${type} ${object}`;

/** Catches any access to an object whose last cap has gone. */
export class DeletedObjectMonitor implements Monitor {
  private readonly deleted: Interned<Deleted>;
  // These two only word the message. That comes from a replay, which is one run, so they need not be part of the state.
  private readonly entries = new Map<number, NoteValues['begin']>();
  private readonly deleters = new Map<string, NoteValues['begin']>();
  private isCommitting = false;
  /** A transaction's notes come after its accesses, and may yet show that it made the object that it touched. */
  private suspects: { readonly name: string; readonly access: Node }[] = [];

  constructor(
    machine: UntimedEngine,
    private readonly system: System,
  ) {
    this.deleted = new Interned(machine.state, 1, new Deleted());
  }

  note(core: number, { kind, value }: Note): void {
    if (kind === 'begin') this.entries.set(core, value);
    if (kind !== 'create' && kind !== 'delete') return;
    const name = nameOf(value);
    const others = this.deleted.of(0).objects.filter((other) => other !== name);
    this.deleted.set(0, new Deleted(kind === 'delete' ? [...others, name].sort() : others));
    if (kind === 'delete') this.deleters.set(name, this.entries.get(core) as NoteValues['begin']);
    else this.suspects = this.suspects.filter((suspect) => suspect.name !== name);
  }

  access(_core: number, access: Node): void {
    if (this.deleted.idOf(0) === 0) return;
    const { struct, offset } = access.field as Field;
    const name = nameOf({ type: struct, object: access.address - offset });
    if (!this.deleted.of(0).objects.includes(name)) return;
    if (!this.isCommitting) throw this.violation(name, access);
    this.suspects.push({ name, access });
  }

  commit(): void {
    this.isCommitting = !this.isCommitting;
    if (this.isCommitting) this.suspects = [];
  }

  /** A commit calls this once its notes have come. */
  beforeEffect(): void {
    if (this.suspects.length === 0) return;
    const [{ name, access }] = this.suspects;
    this.suspects = [];
    throw this.violation(name, access);
  }

  private violation(name: string, { op, address, field, source }: Node): Violation {
    const { memory, kernel } = this.system;
    const { thread, reason } = this.deleters.get(name) as NoteValues['begin'];
    const syscall = kernel.syscalls.at(reason - 1);
    const deleter = syscall ? `${memory.nameOf(thread)}'s ${syscall.name}` : 'a hook';
    const object = memory.nameOf(address - (field as Field).offset);
    const touched = `${isWrite(op) ? 'wrote' : 'read'} ${memory.describe(address, field)}`;
    const violation = new Violation('deleted-object', `${touched}, but ${object} was deleted by ${deleter}`);
    violation.stack = source?.stack ?? '';
    return violation;
  }
}
