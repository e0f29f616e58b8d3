import { describe, expect, it } from 'vitest';
import { bigReaderLock } from '../../locks/big-reader.ts';
import { clh } from '../../locks/clh.ts';
import { NOTHING } from '../../machine/instruction.ts';
import { hold, lockOf } from '../support/locks.ts';
import { machineWith, range, runCores, withCells } from '../support/machine.ts';

/** Each core reads or writes 20 times. Returns every mix of holders seen, such as `read read`, and the counters. */
function share(roles, { seed = 1, sabotage = {} } = {}) {
  const { memory } = withCells();
  const cores = roles.length;
  const lock = { ...bigReaderLock({ memory, cores, name: 'bigReader' }, lockOf(clh, memory, cores)), ...sabotage };
  const holders = [];
  const mixes = new Set();
  function* program(cpu) {
    const role = roles[cpu.id];
    for (let round = 0; round < 20; round++) {
      yield* cpu.work(role === 'Write' ? 2000 : 200, 'uniform');
      const token = yield* lock[`acquire${role}`](cpu);
      holders.push(role);
      mixes.add(holders.toSorted().join(' '));
      yield* hold(cpu, 200);
      holders.splice(holders.indexOf(role), 1);
      yield* lock[`release${role}`](cpu, token);
    }
  }
  const machine = machineWith({ interconnect: { jitter: 9 } });
  return { mixes, ...runCores(memory, Array(cores).fill(program), { machine, seed }) };
}

describe('the big-reader lock', () => {
  const MIXED = ['Read', 'Write', 'Read', 'Write'];

  it.each(range(5))('admits readers together, or one writer (seed %i)', (seed) => {
    expect(share(MIXED, { seed }).mixes).toEqual(new Set(['Read', 'Read Read', 'Write']));
  });

  it('moves no line between cores that only read', () => {
    const { cores } = share(Array(4).fill('Read'));
    expect(cores).toMatchObject(Array(4).fill({ misses: 2, invalidations: 0, cycles: { waiting: 0 } }));
  });

  it('is caught when readers do not announce themselves', () => {
    expect(share(MIXED, { sabotage: { acquireRead: () => NOTHING } }).mixes).toContain('Read Write');
  });
});
