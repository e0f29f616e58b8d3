import { describe, expect, it } from 'vitest';
import { check, defineLock, defineScenario, ensure, fuzz, struct, word } from '../../index.ts';
import { again } from '../../machine/control-flow.ts';
import { isZero } from '../../locks/lock.ts';

const Flag = struct('flag', { held: word('sync') });

function lockWith(methods) {
  const create = ({ memory }) => methods(memory.allocate(Flag, { name: 'lock' }));
  return { lock: 'mine', plugins: [{ locks: [defineLock({ name: 'mine', description: 'a test', create })] }] };
}

const takeAtomically = (cpu, flag) =>
  cpu.retry(function* () {
    if (yield* cpu.exchange(flag, Flag.held, 1)) return again();
  });

const testThenSet = lockWith((flag) => ({
  *acquire(cpu) {
    yield* cpu.spinUntil(flag, Flag.held, isZero);
    yield* cpu.store(flag, Flag.held, 1);
  },
  release: (cpu) => cpu.store(flag, Flag.held, 0),
}));

describe('the simplest counterexample', () => {
  it('of test-then-set needs no store buffer, no third core and no second round', () => {
    const { memory, cores, counterexample, report } = check('mutex', { ...testThenSet, cores: 3 });
    expect([memory, cores]).toEqual(['tso', 3]);
    expect(counterexample.subject).toMatchObject({ memory: 'sc', cores: 2, params: { rounds: 1 } });
    expect(report).toContain('This fails even without store buffers (under sc), on 2 cores, in 1 round');
    expect(counterexample.steps.length).toBeLessThanOrEqual(6);
    expect(report).not.toContain('shared.');
    expect(Math.max(...report.split('\n').map(({ length }) => length))).toBeLessThanOrEqual(120);
  });

  it('is also looked for after random schedules', () => {
    const { cores, counterexample } = fuzz('mutex', { ...testThenSet, cores: 6 });
    expect(cores).toBe(6);
    expect(counterexample.subject).toMatchObject({ memory: 'sc', cores: 2, params: { rounds: 1 } });
    expect(counterexample.steps.length).toBeLessThanOrEqual(6);
  });

  it('is not looked for with simplify: false', () => {
    const { counterexample } = check('mutex', { ...testThenSet, simplify: false });
    expect([counterexample.subject.memory, counterexample.simplified]).toEqual(['tso', undefined]);
  });

  it('is the first one, if a smaller scenario cannot be built or fails in another way', () => {
    const scenario = defineScenario({
      name: 'three',
      description: 'a test',
      cores: 3,
      minCores: 1,
      setUp({ memory, cores }) {
        if (cores === 1) throw new Error('too few');
        const idle = function* () {};
        const verify = () => ensure(false, cores === 3 ? 'the real fault' : 'another');
        return { image: { memory, cores: Array(cores).fill(idle) }, verify };
      },
    });
    const { message, subject } = check(scenario, { memory: 'sc' }).counterexample;
    expect([message, subject.cores]).toEqual(['the real fault', 3]);
  });

  it('is the first one, if no further run can be made', () => {
    let runs = 0;
    let mostRuns = Infinity;
    function setUp({ memory }) {
      runs++;
      if (runs > mostRuns) throw new Error('used up');
      return { image: { memory, cores: [function* () {}] }, verify: () => false };
    }
    const scenario = defineScenario({ name: 'once', description: 'a test', cores: 1, setUp });
    const first = check(scenario, { memory: 'pso', simplify: false });
    mostRuns = 2 * runs;
    expect(check(scenario, { memory: 'pso' }).report).toBe(first.report);
  });

  it('advises only the barrier that makes the search pass', () => {
    const withoutAcquire = lockWith((flag) => ({
      acquire: (cpu) => takeAtomically(cpu, flag),
      release: (cpu) => cpu.store(flag, Flag.held, 0, 'release'),
    }));
    const { subject, details } = check('mutex', { ...withoutAcquire, memory: 'arm' }).counterexample;
    const advice = details.filter((detail) => detail.includes('would forbid'));
    expect(subject.memory).toBe('arm');
    expect(advice).toEqual([expect.stringContaining("'acquire' on the earlier")]);
  });
});
