// A store can pass an earlier load. But a program shows its store only after it has the load's result. So the core is run
// ahead alone, with what it could read now, and a store that it comes to may be made at once: a promise. If the core then
// fails to come to that store, or a barrier or a dependency turns out to forbid it, the run is thrown away.
import type { Node } from '../../../automaton.ts';
import { Op } from '../../../instruction.ts';
import { isFence, type UncoreWithMemory } from '../../shared-memory.ts';

/** Bounds for TypeScript. Assembly code is short, and says what depends on what, so it is given far more. */
export const LOOKAHEAD = 24;
export const MOST_PROMISES = 2;
export const EXACT_FACTOR = 16;

const HARMLESS = [Op.StoreFence, Op.AcquireFence, Op.Random, Op.Test, Op.Loop, Op.Subroutine, Op.Note];

/**
 * Tries each way in which a core could go on alone. `visit` sees each instruction before it runs, with the `Path` that it
 * returned for the one before, and ends the way by returning nothing. Returns false if the limit cut a way short.
 */
export function lookAhead<Path>(
  uncore: UncoreWithMemory,
  id: number,
  limit: number,
  start: Path,
  visit: (node: Node, path: Path) => Path | undefined,
): boolean {
  const { state, memory, cores } = uncore;
  const core = cores[id];
  const seen = new Set<number>();
  let isWhole = true;
  function goOn(before: Path, depth: number): void {
    const { node } = core;
    const path = visit(node, before);
    if (path === undefined || isFence(node.op) || (node.op > Op.Spin && !HARMLESS.includes(node.op))) return;
    if (node.op === Op.Loop && seen.size === seen.add(state.low + 2 ** 32 * (state.high >> 12)).size) return;
    if (depth === limit) return void (isWhole = false);
    const mark = state.mark();
    for (const drainsFirst of [false, true]) {
      // Only an atomic or an acquire can be waiting for the core's own stores.
      if (
        drainsFirst &&
        (node.op > Op.Spin || memory.storeBuffer(id).buffered.length === 0 || (node.op <= Op.Store && !node.order))
      )
        break;
      while (drainsFirst && memory.storeBuffer(id).buffered.length > 0) memory.drain(id, 0);
      const drained = state.mark();
      const ways = core.ways(node);
      for (let way = 0; way < ways; way++) {
        try {
          core.execute(node, way);
          goOn(path, depth + 1);
        } catch {
          // That way ends here. If it is a fault, a real run will find it.
        }
        state.undo(drained);
      }
      if (ways > 0 && node.op !== Op.CompareExchange) break;
    }
    state.undo(mark);
  }
  goOn(start, 0);
  return isWhole;
}
