import { describe, expect, it } from 'vitest';
import { clh } from '../../locks/clh.ts';
import { DEFAULT_ELISION, elide } from '../../locks/elision.ts';
import { LOCKS } from '../../locks/index.ts';
import { contend, lockOf } from '../support/locks.ts';
import { Cell, machineWith, runCores, sum, waitUntil, withCells } from '../support/machine.ts';

describe('the policy', () => {
  /** Elides one section, while a rival keeps writing the cell. Returns the attempts made, and whether one committed. */
  function attempt(section, { policy, machine } = {}) {
    const { memory, cells } = withCells(20);
    const lock = lockOf(clh, memory, 2);
    let committed;
    function* elider(cpu) {
      committed = yield* elide(cpu, lock, { ...DEFAULT_ELISION, ...policy }, () => section(cpu, cells));
    }
    function* rival(cpu) {
      while (committed === undefined) {
        yield* cpu.store(cells[0], Cell.value, 1);
        yield* cpu.work(500);
      }
    }
    const { cores, counts } = runCores(memory, [elider, rival], machine && { machine });
    expect(counts.fallbacks ?? 0).toBe(committed ? 0 : 1);
    return [cores[0].transactions, committed];
  }

  const quiet = (cpu) => cpu.work(100);

  function* conflicting(cpu, [cell]) {
    yield* cpu.load(cell, Cell.value);
    yield* cpu.work(5000);
  }

  function* large(cpu, cells) {
    for (const cell of cells.slice(1)) yield* cpu.store(cell, Cell.value, 1);
  }

  it.each([
    ['commits a quiet section at once', quiet, {}, [1, true]],
    ['tries nothing with 0 retries', quiet, { policy: { retries: 0 } }, [0, false]],
    ['retries conflicts, up to the limit', conflicting, { policy: { retries: 5 } }, [5, false]],
    ['does not retry an overflow', large, { machine: machineWith({ l1: { bytes: 512 } }) }, [1, false]],
    ['does not retry a forbidden instruction', (cpu) => cpu.pause(), {}, [1, false]],
    ['does not retry an explicit abort', (cpu) => cpu.xabort(1), {}, [1, false]],
    [
      'gives up on a machine that always aborts',
      quiet,
      { machine: machineWith({ rtm: { alwaysAbort: true } }) },
      [1, false],
    ],
  ])('%s', (_, section, options, outcome) => {
    expect(attempt(section, options)).toEqual(outcome);
  });
});

describe('the lemming effect', () => {
  const CORES = 6;
  const ROUNDS = 30;

  /** Core 0 really takes the lock once, while the others elide sections that share nothing. */
  function* oneRealAcquisition(cpu, lock) {
    if (cpu.id !== 0) return;
    yield* waitUntil(cpu, 1000);
    const token = yield* lock.acquire(cpu);
    yield* cpu.work(3000);
    yield* lock.release(cpu, token);
  }

  function fallbacks(definition, waitForLock) {
    const options = { cores: CORES, rounds: ROUNDS, disjoint: true, before: oneRealAcquisition };
    const { violation, lost, counts, cores } = contend(definition, {
      ...options,
      elision: { retries: 3, waitForLock },
    });
    expect({ violation, lost }).toEqual({ violation: undefined, lost: 0 });
    expect(sum(cores.map(({ aborts }) => aborts.conflict + aborts.explicit))).toBeGreaterThan(0);
    return counts.fallbacks ?? 0;
  }

  it.each(LOCKS)('does not follow a real acquisition of $name', (definition) => {
    expect(fallbacks(definition, true)).toBe(0);
  });

  it('does when cores retry without waiting for the lock', () => {
    expect(fallbacks(clh, false)).toBeGreaterThan((CORES * ROUNDS) / 2);
  });
});
