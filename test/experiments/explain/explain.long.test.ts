import { defineLock, defineWorkload, struct, word } from 'biglock';
import { describe, expect, it } from 'vitest';
import { explain, pointsToExplain } from '../../../experiments/explain/index.ts';
import { measure } from '../../../experiments/measure.ts';
import { expand } from '../../../experiments/sweep.ts';
import { catalogOf } from '../../../plugins/catalog.ts';
import { contentionTable, profileTable } from '../../../report/explanations/text.ts';
import { finding, ranges } from '../../../report/explanations/wording.ts';

const catalog = catalogOf();
const pointOf = (sweep, known = catalog) => expand({ sweeps: [sweep] }, known).points[0];
const explained = (sweep, known = catalog) => explain(pointOf(sweep, known), known);
const named = ({ functions }, name) => functions.find((each) => each.name === name);

/** Explains a workload whose programs `build` makes, one for each core. */
function explainPrograms(cores, build, plugin = {}, lock = undefined) {
  const plan = (bench) => ({ image: { memory: bench.memory, cores: Array(cores).fill(build(bench)) } });
  const known = catalogOf([{ ...plugin, workloads: [defineWorkload({ name: 'own', description: '', plan })] }]);
  return explained({ workload: 'own', cores, lock, ops: 100 }, known);
}

describe('the profiler', () => {
  it('finds the shares of functions that carry no annotations', () => {
    function* inner(cpu) {
      yield* cpu.work(600);
    }
    function* outer(cpu) {
      yield* cpu.work(300);
      yield* inner(cpu);
    }
    function* main(cpu) {
      do {
        yield* cpu.work(100);
        yield* outer(cpu);
      } while (yield* cpu.completeOperation());
    }
    const { profile } = explainPrograms(2, () => main);
    expect(profile.functions.map(({ name }) => name)).toEqual(['inner', 'outer', 'main']);
    expect(named(profile, 'inner').self).toBeCloseTo(0.6, 1);
    expect(named(profile, 'outer').self).toBeCloseTo(0.3, 1);
    expect(named(profile, 'outer').total).toBeCloseTo(0.9, 1);
    expect(named(profile, 'main')).toMatchObject({ total: 1, inLocks: 0, file: 'explain/explain.long.test.ts' });
  });

  it("charges the time in a plug-in's lock to the function that takes it", () => {
    const slow = defineLock({
      name: 'slow',
      description: '',
      fifo: false,
      create: () => ({
        *acquire(cpu) {
          yield* cpu.work(900);
        },
        *release() {},
      }),
    });
    const build = (bench) => {
      const lock = bench.createLock('lock');
      return function* caller(cpu) {
        do {
          yield* lock.release(cpu, yield* lock.acquire(cpu));
          yield* cpu.work(100);
        } while (yield* cpu.completeOperation());
      };
    };
    const { functions } = explainPrograms(1, build, { locks: [slow] }, 'slow').profile;
    expect(functions).toMatchObject([{ name: 'caller', self: 1, inLocks: expect.closeTo(0.9, 1) }]);
  });

  it('agrees with the counters on how long cores were idle', () => {
    const sweep = { workload: 'ipc', strategy: 'bkl', cores: 4, ops: 30, set: { placement: 'shared-server' } };
    const { cycles } = measure(pointOf(sweep), catalog).metrics;
    const idle = cycles.idle / Object.values(cycles).reduce((a, b) => a + b);
    expect(idle).toBeGreaterThan(0.2);
    expect(named(explained(sweep).profile, '(idle)').self).toBeCloseTo(idle, 1);
  });

  it("shows mail's mount lookup as minor on 30 cores and first on 48, and the table names the lock's line", () => {
    const [before, after] = [30, 48].map((cores) =>
      explained({ workload: 'mail', machine: 'opteron48', lock: 'ticket', cores }),
    );
    expect(named(before.profile, 'lookUpMount')?.self ?? 0).toBeLessThan(0.03);
    expect(after.profile.functions[0].name).toBe('lookUpMount');
    expect(after.profile.functions[0].inLocks).toBeGreaterThan(0.35);
    expect(after.contention.lines[0]).toMatchObject({ objects: ['mountTable.lock'], sharing: 'true' });
    expect(profileTable(after.profile)[1][0]).toContain('lookUpMount');
    expect(contentionTable(after.contention)[1][0].slice(-2)).toEqual(['0-47', 'mountTable.lock']);
  });
});

describe('the contention table', () => {
  const Words = struct('words', { a: word(), b: word(), c: word(), d: word() });
  /** Each core keeps touching one field of one line. */
  const lineUsedAs = (names, touch = (cpu, at, field) => cpu.fetchAdd(at, field, 1)) =>
    explainPrograms(names.length, ({ memory }) => {
      const at = memory.allocate(Words, { name: 'line' });
      return function* (cpu) {
        do {
          yield* touch(cpu, at, Words[names[cpu.id]]);
          yield* cpu.work(500, 'uniform');
        } while (yield* cpu.completeOperation());
      };
    }).contention;

  it.each([
    ['aa', 'true'],
    ['ab', 'false'],
    ['aabb', 'mixed'],
  ])('calls the sharing of cores that write fields %s %s', (names, sharing) => {
    expect(lineUsedAs(names).lines).toMatchObject([{ objects: ['line'], sharing }]);
  });

  it('says which cores use each field', () => {
    expect(lineUsedAs('aca').lines[0].fields).toMatchObject([
      { name: 'line.a', offset: 0, cores: [0, 2] },
      { name: 'line.c', offset: 8, cores: [1] },
    ]);
  });

  it('leaves out a line that is only read', () => {
    expect(lineUsedAs('ab', (cpu, at, field) => cpu.load(at, field)).lines).toEqual([]);
  });

  it('names packed endpoints as false sharing, and counts the aborts that the row does', () => {
    const sweep = { workload: 'ipc', strategy: 'rtm', cores: 4, ops: 30, set: { layout: 'packed' } };
    const { contention } = explained(sweep);
    expect(contention.aborts).toBe(measure(pointOf(sweep), catalog).metrics.aborts.conflict);
    expect(finding(contention)).toMatch(/^False sharing: endpoint#0, endpoint#1, endpoint#2, endpoint#3 share/);
  });

  it("does not advise padding for a queue lock's nodes", () => {
    const { contention } = explained({ workload: 'spinlock', lock: 'mcs', cores: 8, ops: 10, set: { think: 0 } });
    expect(contention.lines.map(({ sharing }) => sharing)).toContain('mixed');
    expect(finding(contention)).toMatch(/^The hottest line/);
  });

  it('writes cores as ranges', () => {
    expect(ranges([0, 1, 2, 5, 7, 8])).toBe('0-2,5,7-8');
  });
});

describe('explanations', () => {
  it('are the same every time, with about as many samples for a long run as for a short one', () => {
    const [short, again, long] = [20, 20, 400].map((ops) => explained({ workload: 'spinlock', cores: 3, ops }));
    expect(again).toEqual(short);
    for (const { profile } of [short, long]) expect(profile.samples / 1000).toBeCloseTo(1, 0);
  });

  it('give no profile of an invalid run', () => {
    const { valid, profile } = explained({
      workload: 'ipc',
      strategy: 'none',
      cores: 8,
      set: { placement: 'shared-server' },
    });
    expect([valid, profile.functions]).toEqual([false, []]);
  });

  it("cover the first seed's chosen points, or else four with the most cores", () => {
    const sweeps = [{ workload: 'spinlock', lock: 'tas,ttas,ticket,array,mcs,clh,k42', cores: '1-3' }];
    const { points } = expand({ sweeps, repeat: 2 }, catalog);
    const chosen = (explain) =>
      pointsToExplain({ explain }, points).map(({ lock, cores, seed }) => `${lock} ${cores} ${seed}`);
    expect(chosen(undefined)).toEqual(['tas 3 1', 'ticket 3 1', 'mcs 3 1', 'k42 3 1']);
    expect(chosen([{ lock: 'mcs', cores: [1, 2], machine: 'haswell' }])).toEqual(['mcs 1 1', 'mcs 2 1']);
    expect(chosen([])).toEqual([]);
  });
});
