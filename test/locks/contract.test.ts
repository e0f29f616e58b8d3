import { describe, expect, it } from 'vitest';
import { ArrayQueue } from '../../locks/array.ts';
import { LOCKS } from '../../locks/index.ts';
import { defineLock, freeWhenZero, isZero } from '../../locks/lock.ts';
import { Ticket } from '../../locks/ticket.ts';
import { again } from '../../machine/control-flow.ts';
import { pointer, struct } from '../../machine/struct.ts';
import { contend, lockOf } from '../support/locks.ts';
import { at, Cell, machineWith, range, runCores, withCells } from '../support/machine.ts';
import { play } from '../support/stage.ts';

const EXCLUSIVE = { violation: undefined, lost: 0, mostInside: 1 };

const named = (wanted) => LOCKS.find(({ name }) => name === wanted);

/** The order in which cores get a lock for which they ask, while it is held, in the order given. */
function orderOfService(definition, arrivals) {
  const { memory } = withCells();
  const lock = lockOf(definition, memory, arrivals.length);
  const served = [];
  function* takeTurn(cpu) {
    const token = yield* lock.acquire(cpu);
    served.push(cpu.id);
    yield* cpu.work(served.length === 1 ? 20_000 : 100);
    yield* lock.release(cpu, token);
  }
  runCores(
    memory,
    range(arrivals.length).map((core) => at(2000 * arrivals.indexOf(core), takeTurn)),
  );
  return served;
}
const ARRIVALS = [2, 4, 0, 5, 3, 1];

it('there are seventeen locks, and six promise first come, first served', () => {
  expect(LOCKS).toHaveLength(17);
  expect(LOCKS.filter(({ fifo }) => fifo).map(({ name }) => name)).toEqual([
    'ticket',
    'ticket-proportional',
    'array',
    'mcs',
    'clh',
    'k42',
  ]);
});

describe.each(LOCKS)('$name', (definition) => {
  it.each([
    ['alone', { cores: 1 }],
    ['on a directory', { cores: 5 }],
    ['on a bus', { cores: 3, machine: machineWith({ interconnect: { kind: 'bus', jitter: 5 } }) }],
    ['when it is often free', { cores: 3, think: 1500 }],
    ['with no delays of its own', { cores: 3, slot: 0 }],
    ['under preemption', { cores: 3, preemption: { every: 1500, duration: 800 } }],
    ['when it is elided', { cores: 4, elision: { retries: 2 } }],
  ])('excludes, and lets every core finish, %s', (_, options) => {
    expect(contend(definition, options)).toMatchObject(EXCLUSIVE);
  });

  if (definition.fifo) {
    it('serves cores in order of arrival', () => expect(orderOfService(definition, ARRIVALS)).toEqual(ARRIVALS));
  }

  it('says whether it is free, and lets an onlooker wait for its release', () => {
    const { memory } = withCells();
    const lock = lockOf(definition, memory, 2);
    const seen = [];
    function* holder(cpu) {
      const token = yield* lock.acquire(cpu);
      yield* cpu.work(10_000);
      yield* lock.release(cpu, token);
    }
    function* onlooker(cpu) {
      seen.push(yield* lock.isFree(cpu));
      yield* cpu.work(5000);
      seen.push(yield* lock.isFree(cpu));
      yield* lock.awaitRelease(cpu);
      seen.push(yield* lock.isFree(cpu));
    }
    runCores(memory, [at(2000, holder), onlooker]);
    expect(seen).toEqual([true, false, true]);
  });

  it('aborts an elided section when it is really taken', () => {
    expect(abortsSubscriber(definition)).toBe(true);
  });

  it.each([
    ['the big kernel lock', 'bkl'],
    ["the lock of fine's writers", 'fine'],
    ["rtm's fallback", 'rtm'],
  ])('as %s, serves stalls while it waits', (_, strategy) => {
    const machine = machineWith({ interconnect: { jitter: 9 } });
    const { paths } = play({ strategy, lock: definition.name, cores: 3, machine, modelled: 0 }, (w) => {
      const empty = w.emptySlot();
      function* visit(me) {
        yield* me.Delete({ slot: empty });
        yield* me.cpu.work(300, 'uniform');
      }
      const counters = [1, 2].map((core) => w.counter({ core }, visit));
      return function* (me) {
        for (const round of range(8)) {
          yield* me.cpu.work(3000);
          yield* me.Resume({ tcb: counters[round % 2].thread });
        }
        for (const { thread } of counters) yield* me.Suspend({ tcb: thread });
      };
    });
    expect(paths.abandoned).toBeGreaterThan(0);
  });
});

function abortsSubscriber(definition) {
  const { memory } = withCells();
  const lock = lockOf(definition, memory, 2);
  function* speculate(cpu) {
    yield* cpu.transaction(function* () {
      yield* lock.isFree(cpu);
      yield* cpu.work(10_000);
    });
  }
  return runCores(memory, [speculate, at(3000, (cpu) => lock.acquire(cpu))]).cores[0].aborts.conflict === 1;
}

describe('counters that wrap', () => {
  const NEAR_THE_END = 2 ** 32 - 8;

  it.each([
    ['ticket', [Ticket.next, Ticket.serving]],
    ['ticket-proportional', [Ticket.next, Ticket.serving]],
    ['array', [ArrayQueue.next]],
  ])('%s goes on past 2 ** 32', (name, fields) => {
    let counter;
    // The counters are the first thing that each lock allocates.
    const create = (setup) => {
      const address = setup.memory.end;
      const lock = named(name).create(setup);
      for (const field of fields) setup.memory.write(address, field, NEAR_THE_END);
      counter = () => setup.memory.read(address, fields[0]);
      return lock;
    };
    expect(contend({ create }, { cores: 3, rounds: 10 })).toMatchObject(EXCLUSIVE);
    expect(counter()).toBe(30 - 8);
  });
});

describe('the contract catches', () => {
  const planted = (create) => defineLock({ name: 'planted', description: 'a broken lock', create });

  /** A test-and-set lock with some parts replaced. */
  const flagWith = (changes) =>
    planted(({ memory }) => {
      const flag = memory.allocate(Cell, { name: 'flag' });
      return {
        ...freeWhenZero(flag, Cell.value),
        acquire: (cpu) =>
          cpu.retry(function* () {
            yield* cpu.spinUntil(flag, Cell.value, isZero);
            if (yield* cpu.exchange(flag, Cell.value, 1)) return again();
          }),
        release: (cpu) => cpu.store(flag, Cell.value, 0),
        ...changes(flag, memory),
      };
    });

  it('a test and a set that are not atomic', () => {
    const racy = flagWith((flag) => ({
      *acquire(cpu) {
        yield* cpu.spinUntil(flag, Cell.value, isZero);
        yield* cpu.store(flag, Cell.value, 1);
      },
    }));
    expect(contend(racy, { cores: 3 }).lost).toBeGreaterThan(0);
  });

  it('a release that frees nothing', () => {
    const stuck = flagWith(() => ({ release: (cpu) => cpu.fence() }));
    expect(contend(stuck, { cores: 2 }).violation.message).toContain('waiting on flag.value');
  });

  it('a lock that is not first come, first served', () => {
    expect(orderOfService(named('ttas'), ARRIVALS)).not.toEqual(ARRIVALS);
  });

  it('an isFree that reads a word which acquisitions do not write', () => {
    const blind = flagWith((flag, memory) => freeWhenZero(memory.allocate(Cell), Cell.value));
    expect(abortsSubscriber(blind)).toBe(false);
  });

  it('seL4 fe1278326: a CLH cell that joins the queue before it is marked pending', () => {
    const Link = struct('link', { cell: pointer('cell') });
    const hasty = planted(({ memory, cores }) => {
      const cells = memory.allocateArray(Cell, cores + 1);
      const [tail, ...owned] = memory.allocateArray(Link, cores + 1);
      [tail, ...owned].forEach((link, index) => memory.write(link, Link.cell, cells[index]));
      return {
        *acquire(cpu) {
          const own = yield* cpu.load(owned[cpu.id], Link.cell);
          const watched = yield* cpu.exchange(tail, Link.cell, own);
          yield* cpu.work(1000, 'uniform');
          yield* cpu.store(own, Cell.value, 1);
          yield* cpu.spinUntil(watched, Cell.value, isZero);
          yield* cpu.store(owned[cpu.id], Link.cell, watched);
          return own;
        },
        release: (cpu, own) => cpu.store(own, Cell.value, 0),
      };
    });
    expect(contend(hasty, { cores: 3, think: 2000, rounds: 40 }).mostInside).toBeGreaterThan(1);
  });
});
