import {
  again,
  byteOf,
  check,
  defineWorkload,
  defineLock,
  defineScenario,
  ensure,
  fuzz,
  halfOf,
  NULL,
  pointer,
  run,
  struct,
  word,
} from 'biglock';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { checkBarriers } from './barriers.ts';
import { LOCKS } from '../../locks/index.ts';
import { Op } from '../../machine/operations.ts';
import { loopFreePrograms, search } from './reduction-programs.ts';
import { setting } from '../support/plugin.ts';

const Cell = struct('cell', { value: word('sync') });
const Link = struct('link', { next: pointer('link', 'sync'), flag: word('sync') });
const { value } = Cell;
const { next, flag } = Link;
const isZero = (found) => found === 0;

/** A scenario whose `make` gets two words and the memory, and returns the cores' programs. */
const scenarioOf = (make, verify) =>
  defineScenario({
    name: 'mine',
    setUp({ memory }) {
      const words = memory.allocateArray(Cell, 4);
      return {
        image: { memory, cores: make(words, memory) },
        verify: verify && ((view) => verify(words.map((at) => view.read(at, value)))),
      };
    },
  });
const lockOf =
  (create) =>
  (memory, cores = 2) =>
    check('mutex', {
      lock: 'mine',
      memory,
      cores,
      set: { rounds: cores === 2 ? 2 : 1 },
      plugins: [{ locks: [defineLock({ name: 'mine', create })] }],
    });

/** MCS with acquire and release forms. The flag is set before the swap, as Linux does, or after it, as DPDK does. */
const mcsOf = ({ setsFlagFirst, link }) =>
  lockOf(({ memory, cores }) => {
    const [tail, ...nodes] = memory.allocateArray(Link, cores + 1);
    return {
      *acquire(cpu) {
        const me = nodes[cpu.id];
        yield* cpu.store(me, next, NULL);
        if (setsFlagFirst) yield* cpu.store(me, flag, 1);
        const before = yield* cpu.exchange(tail, next, me, setsFlagFirst ? 'release' : 'acquire-release');
        if (before === NULL) return yield* cpu.acquireFence();
        if (!setsFlagFirst) yield* cpu.store(me, flag, 1);
        yield* cpu.store(before, next, me, link);
        yield* cpu.spinUntil(me, flag, isZero, 'acquire');
      },
      *release(cpu) {
        const me = nodes[cpu.id];
        const successor = yield* cpu.load(me, next, 'acquire');
        if (!successor && (yield* cpu.compareExchange(tail, next, me, NULL, 'release')) === me) return;
        yield* cpu.store(successor || (yield* cpu.spinUntil(me, next, Boolean, 'acquire')), flag, 0, 'release');
      },
    };
  });

const REAL_BUGS = {
  "DPDK's MCS lock links a node before it has set its flag": (isFixed) =>
    mcsOf({ link: isFixed ? 'release' : undefined }),
  "Linux's qspinlock counts on a release swap to order a later store": (isFixed) =>
    mcsOf({ setsFlagFirst: true, link: isFixed ? 'release' : undefined }),
  "seL4's CLH lock swaps before its cell is marked": (isFixed) =>
    lockOf(({ memory, cores }) => {
      const tail = memory.allocate(Link);
      const cells = memory.allocateArray(Link, cores + 1);
      const owners = memory.allocateArray(Link, cores);
      [...owners, tail].forEach((at, index) => memory.write(at, next, cells[index]));
      return {
        *acquire(cpu) {
          const own = yield* cpu.load(owners[cpu.id], next);
          yield* cpu.store(own, flag, 1);
          const watched = yield* cpu.exchange(tail, next, own, isFixed ? 'acquire-release' : 'acquire');
          yield* cpu.spinUntil(watched, flag, isZero, 'acquire');
          return [own, watched];
        },
        *release(cpu, [own, watched]) {
          yield* cpu.store(own, flag, 0, 'release');
          yield* cpu.store(owners[cpu.id], next, watched);
        },
      };
    }),
  "edk2's spinlock is freed with a plain store": (isFixed) =>
    lockOf(({ memory }) => {
      const at = memory.allocate(Cell);
      return {
        *acquire(cpu) {
          yield* cpu.spinUntil(at, value, isZero);
          if (yield* cpu.exchange(at, value, 1, 'acquire')) yield* cpu.retry(() => retake(cpu, at));
        },
        release: (cpu) => cpu.store(at, value, 0, isFixed ? 'release' : undefined),
      };
    }),
  "DPDK's ring reads an old tail after a new head": (isFixed) => (memory) => {
    function* consume(cpu, head, tail) {
      const taken = yield* cpu.load(head, value);
      if (isFixed) yield* cpu.acquireFence();
      const entries = (yield* cpu.load(tail, value)) - taken;
      ensure(entries >= 0, 'the count of entries wrapped round');
      if (entries > 0) yield* cpu.compareExchange(head, value, taken, taken + 1, 'release');
    }
    const programs = ([head, tail]) => [
      (cpu) => cpu.store(tail, value, 1),
      (cpu) => consume(cpu, head, tail),
      (cpu) => consume(cpu, head, tail),
    ];
    return check(scenarioOf(programs), { memory });
  },
};

function* retake(cpu, at) {
  if (yield* cpu.exchange(at, value, 1, 'acquire')) return again();
}

it.each(Object.entries(REAL_BUGS))('%s, which only arm shows', (_what, bug) => {
  const { verdict, counterexample } = bug(false)('arm');
  expect([verdict, bug(false)('tso').report, bug(true)('arm').report]).toEqual(['violation', '', '']);
  expect(counterexample.details.join('\n')).toMatch(/before its earlier .*Fence between them.* would forbid that/);
});

for (const { name: lock } of LOCKS)
  it(
    `${lock} without its acquire barriers passes under pso, and fails under arm`,
    { tags: lock === 'cohort' ? ['slowest'] : [] },
    () => {
      function issued(instruction) {
        if (instruction.op === Op.AcquireFence) instruction.op = Op.Work;
      }
      const verdicts = ['pso', 'arm'].map(
        (memory) => check('mutex', { lock, memory, set: { rounds: 1 }, issued }).verdict,
      );
      expect(verdicts).toEqual(['pass', 'violation']);
    },
  );

it('the array lock is safe once three cores have gone round its places', () => {
  expect(check('mutex', { lock: 'array', cores: 3, memory: 'arm' }).verdict).toBe('pass');
});

describe('a store passes an earlier load', () => {
  const loadBuffering = (between) =>
    scenarioOf(
      ([x, y, ...seen]) =>
        [
          [x, y],
          [y, x],
        ].map(
          ([mine, other], core) =>
            function* (cpu) {
              const found = yield* cpu.load(other, value);
              yield* cpu.store(mine, value, yield* between(cpu, found));
              yield* cpu.store(seen[core], value, found);
            },
        ),
      ([, , first, second]) => !(first && second),
    );

  it.each([
    [
      'with nothing between them',
      'violation',
      function* () {
        return 1;
      },
    ],
    [
      'with a store fence',
      'violation',
      function* (cpu) {
        yield* cpu.storeFence();
        return 1;
      },
    ],
    [
      'but not a release fence',
      'pass',
      function* (cpu) {
        yield* cpu.releaseFence();
        return 1;
      },
    ],
    [
      'and not if it depends on it',
      'pass',
      function* (_cpu, found) {
        return found + 1;
      },
    ],
  ])('%s', (_what, verdict, between) => {
    const result = check(loadBuffering(between), { memory: 'arm' });
    expect(result.verdict).toBe(verdict);
    expect(/early, before it reads/.test(JSON.stringify(result.counterexample?.steps))).toBe(verdict === 'violation');
  });

  it("and so a reader's release needs its barrier", () => {
    const { barriers } = checkBarriers('rwlock', { lock: 'reader-writer', cores: 2, memory: 'arm' });
    expect(barriers.map(({ needed }) => needed)).toEqual([true, true, true]);
  });
});

it('a load through a pointer comes after the load of that pointer, and no other does', () => {
  const publish = (base) =>
    scenarioOf((_, memory) => {
      const [head, node] = memory.allocateArray(Link, 2);
      const data = base === 'node' ? node : head;
      return [
        function* (cpu) {
          yield* cpu.store(data, flag, 1);
          yield* cpu.store(head, next, node, 'release');
        },
        function* (cpu) {
          if (yield* cpu.load(head, next)) ensure(yield* cpu.load(data, flag), 'not set');
        },
      ];
    });
  expect(['node', 'head'].map((base) => check(publish(base), { memory: 'arm' }).verdict)).toEqual([
    'pass',
    'violation',
  ]);
});

it('says which of the barriers of MCS are needed, by line', () => {
  const verdicts = (memory) =>
    checkBarriers('mutex', { lock: 'mcs', memory }).barriers.map(
      ({ place, kind, needed }) => `${place.replace(/\d+/, 'N')} ${kind} ${needed}`,
    );
  const release = 'locks/mcs.ts:N releaseFence';
  const acquire = 'locks/mcs.ts:N acquireFence';
  expect(verdicts('arm')).toEqual([`${release} true`, `${release} true`, `${acquire} true`, `${release} true`]);
  expect(verdicts('pso')[2]).toBe(`${acquire} false`);
});

it('each memory model allows all the outcomes of the one before', () => {
  const nests = fc.property(loopFreePrograms, (programs) => {
    const outcomes = ['sc', 'tso', 'pso', 'arm'].map((model) => search(check, programs, model, true));
    for (const [index, later] of outcomes.slice(1).entries())
      if (later !== 'stuck') expect(later).toEqual(expect.arrayContaining([outcomes[index]].flat()));
  });
  fc.assert(nests, { seed: 1, numRuns: Number(process.env.REDUCTION_RUNS ?? 25), unbiased: true });
});

it('the fuzzer finds a missing acquire barrier in the big lock', () => {
  const clh = LOCKS.find(({ name }) => name === 'clh');
  const create = (setup) => {
    const lock = clh.create(setup);
    return {
      ...lock,
      acquire: (cpu) => lock.acquire(Object.create(cpu, { acquireFence: { value: () => cpu.work(0) } })),
    };
  };
  const plugins = [{ locks: [defineLock({ name: 'mine', create })] }];
  expect(fuzz({ lock: 'mine', memory: 'arm', plugins, runs: 10 }).report).toMatch(/stale/);
});

describe('parts of a word, fetchOr and fetchAnd', () => {
  const low = byteOf(value, 0);
  const second = byteOf(value, 1);
  const high = halfOf(value, 1);
  function* program(cpu, at) {
    yield* cpu.store(at, value, 0x1234_00ff);
    yield* cpu.store(at, second, 0x156, 'release');
    const found = [
      yield* cpu.load(at, value, 'acquire'),
      yield* cpu.fetchAdd(at, low, 2),
      yield* cpu.compareExchange(at, high, 0x1234, 0xffff),
      yield* cpu.fetchOr(at, second, 0x80),
      yield* cpu.fetchAnd(at, value, ~1),
      yield* cpu.spinUntil(at, high, (half) => half === 0xffff),
      yield* cpu.load(at, value),
    ];
    expect(found).toEqual([0x1234_56ff, 0xff, 0x1234, 0x56, 0xffff_d601, 0xffff, 0xffff_d600]);
  }

  it.each(['sc', 'tso', 'pso', 'arm'])('work under %s', (memory) => {
    expect(
      check(
        scenarioOf(([at]) => [(cpu) => program(cpu, at)]),
        { memory },
      ).report,
    ).toBe('');
  });

  it('work on the timed engine, in a transaction too', () => {
    function plan({ memory }) {
      const at = memory.allocate(Cell);
      function* both(cpu) {
        do {
          yield* program(cpu, at);
          yield* cpu.transaction(() => program(cpu, at));
        } while (yield* cpu.completeOperation());
      }
      return { image: { memory, cores: [both] } };
    }
    const [row] = run({
      workload: 'mine',
      cores: 1,
      ops: 2,
      plugins: [{ workloads: [defineWorkload({ name: 'mine', plan })] }],
    });
    expect([row.valid, row.metrics.aborts.instruction]).toEqual([true, 0]);
  });

  it('refuses an order that the access cannot have', () => {
    const { report } = check(scenarioOf(([at]) => [(cpu) => cpu.load(at, value, 'release')]));
    expect(report).toContain("gave release as the order of an access that takes 'acquire'");
  });
});

it('tryAcquire is put to the same test as acquire', () => {
  const careless = lockOf(({ memory }) => {
    const at = memory.allocate(Cell);
    return {
      acquire: (cpu) => cpu.retry(() => retake(cpu, at)),
      *tryAcquire(cpu) {
        return !(yield* cpu.load(at, value));
      },
      release: (cpu) => cpu.store(at, value, 0, 'release'),
    };
  });
  expect(careless('sc').counterexample.rule).toBe('mutual-exclusion');
});

it('rwlock catches readers that do not wait for a writer, and readers share a real one', () => {
  const create = (setup) => ({ ...LOCKS[0].create(setup), *acquireRead() {}, *releaseRead() {} });
  expect(check('rwlock', { lock: 'mine', plugins: [{ locks: [defineLock({ name: 'mine', create })] }] }).verdict).toBe(
    'violation',
  );
  expect(check('rwlock', { lock: 'reader-writer' }).report).toBe('');
  const [none, most] = run({
    workload: 'spinlock',
    lock: 'reader-writer',
    cores: 4,
    ops: 50,
    set: { critical: 2000, readers: [0, 0.95] },
  });
  expect(most.metrics.opsPerSecond / none.metrics.opsPerSecond).toBeGreaterThan(2);
});

it("lets no transaction commit between an atomic's read of a lock that it has seen free, and that atomic's write", () => {
  const plugin = setting(`const bump = function* (cpu) { yield* cpu.store(y, value, (yield* cpu.load(y, value)) + 1); };
    function* locks(cpu) { yield* cpu.exchange(x, value, 1, 'acquire'); yield* bump(cpu); yield* cpu.store(x, value, 0, 'release'); }
    function* elides(cpu) {
      const section = function* () { if (yield* cpu.load(x, value)) yield* cpu.xabort(1); yield* bump(cpu); };
      while ((yield* cpu.transaction(section)) !== COMMITTED);
    }
    return { image: { memory, cores: [locks, elides] }, verify: (m) => m.read(y, value) === 2 };`);
  expect(check('mine', { plugins: [plugin], memory: 'arm', reduction: false }).report).toBe('');
});
