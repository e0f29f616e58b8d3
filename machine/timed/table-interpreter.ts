import type { Transaction } from '../../htm/transaction.ts';
import type { MachineConfig } from '../config.ts';
import type { Executor } from '../instruction.ts';
import type { Op } from '../operations.ts';
import type { Coherence } from './coherence.ts';
import { Activity, type Counters } from './counters.ts';
import { Column, Kind } from './transition-table.ts';

/** A core, as a memoised program sees it. */
export interface TableExecutor extends Executor {
  readonly id: number;
  readonly config: MachineConfig;
  readonly words: Uint32Array;
  readonly coherence: Coherence;
  readonly lineShift: number;
  readonly rtm: Transaction;
  readonly counters: Counters;
  readonly workActivity: Activity;
  readonly limit: number;
  clock: number;
  drainStores(now: number): number;
  /** True if the core must stop before such an instruction, and has seen to what follows. */
  stopsBefore(op: Op): boolean;
}

/** Carries out the rows of a table while they hit the cache and go known ways. Returns the first that it could not. */
export function interpretTable(core: TableExecutor, code: Int32Array, start: number): number {
  const { id, coherence, words, rtm, lineShift, limit, config } = core;
  const { load: loadCycles, store: storeCycles } = config.l1;
  const speculative = rtm.depth > 0;
  let { clock } = core;
  let hits = 0;
  let row = start;
  while (clock < limit) {
    const kind: Kind = code[row];
    if (kind === Kind.Stop) break;
    if (kind === Kind.Pass || kind === Kind.Fence || kind === Kind.Waiting) {
      if (kind === Kind.Fence) clock = core.drainStores(clock);
      if (kind !== Kind.Waiting) clock += code[row + Column.Operand];
      else core.counters.switchTo(code[row + Column.Operand] ? Activity.Waiting : core.workActivity, clock);
      row = code[row + Column.Next];
      continue;
    }
    const address = code[row + Column.Address];
    let edge = row;
    if (kind !== Kind.Store) {
      const value = (speculative ? rtm.read(address, words[address >>> 2]) : words[address >>> 2]) | 0;
      while (edge !== 0 && code[edge + Column.Expected] !== value) edge = code[edge + Column.Otherwise];
      if (edge === 0) break;
    }
    const line = address >>> lineShift;
    const writes = kind !== Kind.Load;
    if (!coherence.hit(id, line, writes, clock) || (speculative && !rtm.track(line, writes))) break;
    hits++;
    if (!writes) clock += loadCycles;
    else {
      if (kind === Kind.Atomic && !speculative) clock = core.drainStores(clock);
      clock += kind === Kind.Store ? storeCycles : config.instructions.atomic;
      if (speculative) rtm.write(address, code[edge + Column.Operand]);
      else words[address >>> 2] = code[edge + Column.Operand];
    }
    row = code[edge + Column.Next];
  }
  core.clock = clock;
  core.counters.hits += hits;
  return row;
}
