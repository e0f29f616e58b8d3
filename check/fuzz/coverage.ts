import type { Syscall } from '../../kernel/interface/syscall.ts';
import { isBuiltIn } from '../../kernel/syscalls/index.ts';
import type { Note } from '../../machine/notes.ts';
import type { Monitor } from '../../machine/untimed/events.ts';
import { Interrupt, isFromDevice } from '../../machine/vectors.ts';
import { linesThatNeverRan } from './line-coverage.ts';

type Counts = Record<string, number>;

/** What a campaign reached. */
export interface Coverage {
  /** For each syscall, how often it was `made`, and how often it returned each error. The rest never returned. */
  readonly syscalls: Record<string, Counts>;
  readonly paths: Counts;
  /** For each syscall of a plug-in: how often another core was making an entry meanwhile, on the same object if it has one. */
  readonly overlaps?: Counts;
  /** For each basic block of the plug-ins' code: 1 if it ran, and 0 if not. */
  readonly blocks?: Counts;
}

const PATHS =
  'fastpath slowpath fallback stall abandoned restart escalation fault tick reschedule irq timeout preempted'.split(
    ' ',
  );

export function emptyCoverage(syscalls: readonly Syscall[]): Coverage {
  return {
    syscalls: Object.fromEntries(syscalls.map(({ name }) => [name, { made: 0 }])),
    paths: Object.fromEntries(PATHS.map((path) => [path, 0])),
    overlaps: Object.fromEntries(syscalls.filter((syscall) => !isBuiltIn(syscall)).map(({ name }) => [name, 0])),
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
  const overlaps = total(
    parts.map((part) => part.overlaps ?? {}),
    [],
  );
  return { syscalls: Object.fromEntries(syscalls), paths: total(paths, PATHS), overlaps, ...sumBlocks(parts) };
}

function sumBlocks(parts: readonly Coverage[]): Pick<Coverage, 'blocks'> {
  const names = new Set(parts.flatMap(({ blocks = {} }) => Object.keys(blocks)).sort());
  const hasRun = (name: string): boolean => parts.some(({ blocks }) => blocks?.[name]);
  return names.size > 0 ? { blocks: Object.fromEntries([...names].map((name) => [name, Number(hasRun(name))])) } : {};
}

/** What a pass says little about. */
export function warningsOf({ coverage }: { coverage: Coverage }): { neverRan?: string[]; warnings?: string[] } {
  const { syscalls, overlaps = {}, blocks = {} } = coverage;
  const neverRan = linesThatNeverRan(blocks);
  const warnings = Object.entries(overlaps).flatMap(([name, count]) => {
    if (!syscalls[name].NoError)
      return `${name} never succeeded, so this pass says little about it. Check the samples of its arguments.`;
    return count > 0 ? [] : `${name} never overlapped another core's entry on the same object, so no race was tried.`;
  });
  return { ...(neverRan.length > 0 && { neverRan }), ...(warnings.length > 0 && { warnings }) };
}

/** Adds what one run reaches to a campaign's coverage. */
export class CoverageMonitor implements Monitor {
  private readonly making = new Map<number, Counts>();

  constructor(private readonly coverage: Coverage) {}

  note(core: number, { kind, value }: Note): void {
    const { syscalls, paths } = this.coverage;
    if (kind === 'path') add(paths, value);
    else if (kind === 'restart') add(paths, value ? 'escalation' : 'restart');
    else if (kind === 'preemption' && value) add(paths, 'preempted');
    else if (kind === 'begin') {
      const { reason } = value;
      if (value.core !== core) add(paths, 'delegated');
      if (reason === Interrupt.Timer) add(paths, 'tick');
      if (reason === Interrupt.Reschedule) add(paths, 'reschedule');
      if (isFromDevice(reason)) add(paths, 'irq');
    } else if (kind === 'request') {
      const { thread, request } = value;
      this.making.set(thread, syscalls[request.syscall]);
      add(syscalls[request.syscall], 'made');
    } else if (kind === 'result') {
      const { thread, result } = value;
      add(this.making.get(thread) as Counts, result.error);
    }
  }
}
