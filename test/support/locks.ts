import { DEFAULT_ELISION, elide } from '../../locks/elision.ts';
import { createLock } from '../../locks/named-lock.ts';
import { untimedPlaces } from '../../machine/topology.ts';
import { increment, LAB, machineWith, sum, tryCores, withCells } from './machine.ts';

const JITTERY = machineWith({ interconnect: { jitter: 5 } });

export const lockOf = (definition, memory, cores, slot = LAB.interconnect.transfer) =>
  createLock(definition, { memory, cores, places: untimedPlaces(cores), name: 'lock', slot });

/** Works, and lets the other cores catch up: code after `work` alone may run before that time has passed for them. */
export function* hold(cpu, cycles) {
  yield* cpu.work(cycles);
  yield* cpu.now();
}

/**
 * Cores take turns to add to a counter: one for all, or with `disjoint` one each. The result also says how many
 * additions were lost, and how many cores ever held the lock at once. With `elision`, a policy, sections are elided.
 */
export function contend(definition, { cores, rounds = 12, think = 100, slot, elision, disjoint, before, ...options }) {
  const { memory, cells, valueOf } = withCells(cores);
  const lock = lockOf(definition, memory, cores, slot);
  let inside = 0;
  let mostInside = 0;

  function* section(cpu) {
    yield* increment(cpu, cells[disjoint ? cpu.id : 0]);
    yield* hold(cpu, 150);
  }

  function* program(cpu) {
    if (before) yield* before(cpu, lock);
    for (let round = 0; round < rounds; round++) {
      yield* cpu.work(think, 'uniform');
      if (elision && (yield* elide(cpu, lock, { ...DEFAULT_ELISION, ...elision }, () => section(cpu)))) continue;
      const token = yield* lock.acquire(cpu);
      mostInside = Math.max(mostInside, ++inside);
      yield* section(cpu);
      inside--;
      yield* lock.release(cpu, token);
    }
  }

  const result = tryCores(memory, Array(cores).fill(program), { machine: JITTERY, watchdog: 2e6, ...options });
  return { ...result, lost: cores * rounds - sum(cells.map(valueOf)), mostInside };
}
