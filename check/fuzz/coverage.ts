import type { EntryNote } from '../../kernel/entry.ts';
import type { RequestNote, ResultNote } from '../../kernel/interface/user.ts';
import { Interrupt, splitVector } from '../../machine/cpu.ts';
import type { Monitor } from '../../machine/untimed/events.ts';

type Counts = Record<string, number>;

/** What a campaign reached. */
export interface Coverage {
  /** For each syscall, how often it was `made`, and how often it returned each error. The rest never returned. */
  readonly syscalls: Record<string, Counts>;
  readonly paths: Counts;
}

const PATHS =
  'fastpath slowpath fallback stall abandoned restart escalation fault tick reschedule irq timeout preempted'.split(
    ' ',
  );

export function emptyCoverage(syscalls: readonly { name: string }[]): Coverage {
  return {
    syscalls: Object.fromEntries(syscalls.map(({ name }) => [name, { made: 0 }])),
    paths: Object.fromEntries(PATHS.map((path) => [path, 0])),
  };
}

function add(counts: Counts, key: string, amount = 1): void {
  counts[key] = (counts[key] ?? 0) + amount;
}

/** Sorted, so that a sum does not depend on how the work was split. */
export function sumCoverage(parts: readonly Coverage[]): Coverage {
  const total = (tables: Counts[], first: string[]): Counts => {
    const keys = new Set([...first, ...tables.flatMap(Object.keys).sort()]);
    return Object.fromEntries([...keys].map((key) => [key, tables.reduce((sum, table) => sum + (table[key] ?? 0), 0)]));
  };
  const outcomesOf = (name: string): Counts[] => parts.map(({ syscalls }) => syscalls[name] ?? {});
  const syscalls = Object.keys(parts[0].syscalls).map((name) => [name, total(outcomesOf(name), ['made'])] as const);
  const paths = parts.map((part) => part.paths);
  return { syscalls: Object.fromEntries(syscalls), paths: total(paths, PATHS) };
}

/** Adds what one run reaches to a campaign's coverage. */
export class CoverageMonitor implements Monitor {
  private readonly making = new Map<number, Counts>();

  constructor(private readonly coverage: Coverage) {}

  note(_core: number, kind: string, value: unknown): void {
    const { syscalls, paths } = this.coverage;
    if (kind === 'path') add(paths, value as string);
    else if (kind === 'restart') add(paths, value ? 'escalation' : 'restart');
    else if (kind === 'preemption' && value) add(paths, 'preempted');
    else if (kind === 'begin') {
      const { reason } = value as EntryNote;
      if (reason === Interrupt.Timer) add(paths, 'tick');
      if (reason === Interrupt.Reschedule) add(paths, 'reschedule');
      if (splitVector(reason)[0] === Interrupt.Device) add(paths, 'irq');
    } else if (kind === 'request') {
      const { thread, request } = value as RequestNote;
      this.making.set(thread, syscalls[request.syscall]);
      add(syscalls[request.syscall], 'made');
    } else if (kind === 'result') {
      const { thread, result } = value as ResultNote;
      add(this.making.get(thread) as Counts, result.error);
    }
  }
}
