import { describe, expect, it } from 'vitest';
import { check } from '../../check/check.ts';
import { replay } from '../../check/replay.ts';
import { catalogWithScenarios } from '../../check/scenarios/index.ts';
import { LOCKS } from '../../locks/index.ts';
import { defineLock, isZero } from '../../locks/lock.ts';
import { again } from '../../machine/control-flow.ts';
import { NOTHING } from '../../machine/instruction.ts';
import { struct, word } from '../../machine/struct.ts';
import { NO_SUBSCRIPTION } from './bugs.ts';
import { bundled, mutant } from './mutant.ts';

describe.each(LOCKS.map(({ name }) => name))('%s', (lock) => {
  it.each([
    { cores: 3, memory: 'sc' },
    { cores: 3, memory: 'tso' },
    { cores: 2, memory: 'pso' },
    { cores: 2, memory: 'pso', elide: true },
  ])('passes mutex with %o', async ({ cores, memory, elide = false }) => {
    const { check } = await bundled();
    const { verdict, report } = check('mutex', { lock, cores, memory, set: { rounds: 2, elide } });
    expect([verdict, report]).toEqual(['pass', '']);
  });
});

const Peterson = struct('peterson', { wants: word('sync'), turn: word('sync') });

const peterson = (fenced) =>
  defineLock({
    name: 'peterson',
    description: "Peterson's lock, for two cores",
    create({ memory, name }) {
      const sides = memory.allocateArray(Peterson, 2, { name });
      return {
        *acquire(cpu) {
          const other = 1 - cpu.id;
          yield* cpu.store(sides[cpu.id], Peterson.wants, 1);
          yield* cpu.store(sides[0], Peterson.turn, other);
          if (fenced) yield* cpu.fence();
          yield* cpu.retry(function* wait() {
            if (!(yield* cpu.load(sides[other], Peterson.wants))) return;
            if ((yield* cpu.load(sides[0], Peterson.turn)) === other) return again();
          });
        },
        release: (cpu) => cpu.store(sides[cpu.id], Peterson.wants, 0),
      };
    },
  });

const Flag = struct('flag', { taken: word('sync') });

/** A lock that is never released, and whose waiters do what `wait` says. */
const stuckLock = (wait) =>
  defineLock({
    name: 'stuck',
    description: 'never released',
    create({ memory, name }) {
      const flag = memory.allocate(Flag, { name });
      return {
        acquire: (cpu) =>
          cpu.retry(function* attempt() {
            if (!(yield* cpu.exchange(flag, Flag.taken, 1))) return;
            yield* wait(cpu, flag);
            return again();
          }),
        release: () => NOTHING,
      };
    },
  });

const checkLock = (lock, options) => check('mutex', { lock: lock.name, plugins: [{ locks: [lock] }], ...options });

describe('the explorer catches', () => {
  it('MCS without its barriers under pso, and not under tso', async () => {
    const { check } = await mutant([['locks/mcs.ts', /yield\* cpu\.\w+Fence\(\);/g, '']]);
    expect(check('mutex', { lock: 'mcs', memory: 'tso', cores: 3 }).verdict).toBe('pass');
    expect(check('mutex', { lock: 'mcs', memory: 'pso' }).verdict).toBe('violation');
  });

  it.each([0, 1, 2])('MCS without barrier %i alone, under pso', async (which) => {
    let seen = 0;
    function dropOne(fence) {
      const index = seen;
      seen++;
      return index === which ? '' : fence;
    }
    const { check } = await mutant([['locks/mcs.ts', /yield\* cpu\.releaseFence\(\);/g, dropOne]]);
    expect(check('mutex', { lock: 'mcs', memory: 'pso' }).verdict).toBe('violation');
  });

  it('MCS that does not wait after linking in', async () => {
    const { check } = await mutant([['locks/mcs.ts', 'yield* cpu.spinUntil(me, Node.locked, isZero);', '']]);
    expect(check('mutex', { lock: 'mcs', memory: 'sc' }).counterexample.rule).toBe('mutual-exclusion');
  });

  it("Peterson's lock without a fence under tso, and not under sc, in a short run that replays", () => {
    expect(checkLock(peterson(true), { memory: 'tso' }).verdict).toBe('pass');
    const lock = peterson(false);
    expect(checkLock(lock, { memory: 'sc' }).verdict).toBe('pass');

    const { counterexample } = checkLock(lock, { memory: 'tso' });
    expect(counterexample.rule).toBe('mutual-exclusion');
    expect(counterexample.steps.length).toBeLessThan(15);
    expect(replay(counterexample.subject, counterexample.schedule, catalogWithScenarios([{ locks: [lock] }]))).toEqual({
      ...counterexample,
      simplified: undefined,
    });
  });

  it('elision without subscription', async () => {
    const { check } = await mutant([NO_SUBSCRIPTION]);
    expect(check('mutex', { lock: 'ttas' }).verdict).toBe('pass');
    expect(check('mutex', { lock: 'ttas', set: { elide: true } }).counterexample.rule).toBe('mutual-exclusion');
  });

  it('a lock that is elided, but cannot say whether it is free', () => {
    expect(checkLock(peterson(true), { set: { elide: true } }).report).toContain('has no isFree, which elision needs');
  });

  it('a deadlock, and says who waits for whom', () => {
    const lock = stuckLock((cpu, flag) => cpu.spinUntil(flag, Flag.taken, isZero));
    const { rule, details } = checkLock(lock, { set: { rounds: 1 } }).counterexample;
    expect(rule).toBe('deadlock');
    expect(details.join('\n')).toMatch(/core \d waits for .* lock\.taken, at .*locks\.long\.test\.ts:\d+/);
  });

  it('a cycle in which cores run but make no progress', () => {
    const { counterexample, report } = checkLock(
      stuckLock((cpu) => cpu.pause()),
      { set: { rounds: 1 } },
    );
    expect(counterexample.rule).toBe('livelock');
    expect(report).toContain('again and again');
  });
});
