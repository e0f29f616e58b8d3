import { InputError } from '../errors.ts';
import { AccessTable } from './access-table.ts';
import { ORIGINS, type Tracker, type Use } from './tracker.ts';

interface Access {
  readonly use: Use;
  /** Null once several have made it. */
  by: Tracker | null;
}

const KEEP_IT_IN_MEMORY =
  'Keep it in simulated memory: allocate a struct during set-up, and use cpu.load and cpu.store.';

/**
 * Finds state that is shared outside simulated memory. A search cannot take such state back when it backtracks, and it
 * runs each program many times over, so no verdict that depended on it would mean anything. Logs and counters that
 * nothing depends on are left alone.
 */
export class VariableAudit {
  /** Code that ran, and that the instrumenting pass has not seen. */
  readonly unguarded = new Set<string>();
  private readonly reads = new AccessTable<Access>();
  private readonly writes = new AccessTable<Access>();
  private refusal: InputError | undefined = undefined;

  /** A read that matters, of something that the reader did not make. */
  read(object: object, use: Use, by: Tracker): void {
    const write = this.rivalOf(this.writes, object, use, by);
    if (write) this.refuseSharing(write.use, use);
    record(this.reads, object, use, by);
  }

  /** A write to something that the writer did not make. */
  write(object: object, use: Use, by: Tracker): void {
    if (use.matters && ORIGINS.get(object)?.maker) {
      this.refuse(
        `\`${use.name}\` is changed at ${use.place}, outside the code that made it. Neither the condition of a ` +
          `spinUntil nor a lock's release may change what it was given. Use a plain loop, or simulated memory.`,
      );
    }
    const read = this.rivalOf(this.reads, object, use, by);
    if (read) this.refuseSharing(use, read.use);
    record(this.writes, object, use, by);
  }

  refuse(message: string): never {
    throw (this.refusal ??= new InputError(message));
  }

  /** Throws the refusal again, in case simulated code or an engine has caught it. */
  assertNoRefusal(): void {
    if (this.refusal) throw this.refusal;
  }

  /** An object of unknown origin may be a local, so it counts as shared only once two runs have met in it. */
  private rivalOf(table: AccessTable<Access>, object: object, use: Use, by: Tracker): Access | undefined {
    return table.overlapping(object, use).find((earlier) => earlier.by !== by || ORIGINS.has(object));
  }

  private refuseSharing(write: Use, read: Use): never {
    this.refuse(
      `\`${write.name}\` is changed at ${write.place}, and a result depends on it at ${read.place}. It outlives the ` +
        `code that changes it, so check and fuzz can neither see it nor take it back. ${KEEP_IT_IN_MEMORY}`,
    );
  }
}

function record(table: AccessTable<Access>, object: object, use: Use, by: Tracker): void {
  const earlier = table.get(object, use);
  if (!earlier) table.set(object, use, { use, by });
  else if (earlier.by !== by) earlier.by = null;
}
