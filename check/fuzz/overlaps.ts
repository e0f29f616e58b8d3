import { isBuiltIn } from '../../kernel/syscalls/index.ts';
import { Node } from '../../machine/automaton/node.ts';
import type { Note } from '../../machine/notes.ts';
import type { Monitor } from '../../machine/untimed/events.ts';
import type { KernelParts } from '../../workloads/bench.ts';

/** A core's time in the kernel, from its thread's request until it leaves, so that a wait for a lock counts. */
interface Visit {
  /** A plug-in's syscall, if that is what it makes. */
  syscall?: string;
  readonly objects: Set<number>;
  readonly concurrent: Visit[];
}

/** Counts, for one run, how often each of the plug-ins' syscalls met another core's entry on the same object. */
export class OverlapMonitor implements Monitor {
  private readonly visits: Visit[] = [];
  private readonly current = new Map<number, Visit>();
  /** Whose entry each core is running. */
  private readonly served = new Map<number, number>();
  private readonly structs: Set<string | undefined>;

  constructor(
    private readonly counts: Record<string, number>,
    private readonly parts: KernelParts,
  ) {
    this.structs = new Set(parts.objectTypes.map(({ struct }) => struct?.layout.name));
  }

  note(core: number, { kind, value }: Note): void {
    if (kind === 'leave') this.current.delete(core);
    if (kind === 'end' || kind === 'restart') this.served.delete(core);
    if (kind === 'begin') this.served.set(core, value.core);
    if (kind !== 'request' && kind !== 'begin') return;
    const owner = this.served.get(core) ?? core;
    const visit = this.current.get(owner) ?? this.begin(owner);
    const syscall = kind === 'begin' ? this.parts.syscalls[value.reason - 1] : undefined;
    if (syscall && !isBuiltIn(syscall)) visit.syscall = syscall.name;
  }

  access(core: number, { address, field }: Node): void {
    const visit = this.current.get(this.served.get(core) ?? core);
    if (field && this.structs.has(field.struct)) visit?.objects.add(address - field.offset);
  }

  atRest(): void {
    for (const { syscall, objects, concurrent } of this.visits) {
      const definition = this.parts.syscalls.find(({ name }) => name === syscall);
      const hasObject = definition?.parameters.some(({ type }) => type.kind !== 'word');
      const meets = (other: Visit): boolean => !hasObject || [...objects].some((object) => other.objects.has(object));
      if (definition && concurrent.some(meets)) this.counts[definition.name]++;
    }
  }

  private begin(core: number): Visit {
    const visit: Visit = { objects: new Set(), concurrent: [...this.current.values()] };
    for (const other of visit.concurrent) other.concurrent.push(visit);
    this.current.set(core, visit);
    this.visits.push(visit);
    return visit;
  }
}
