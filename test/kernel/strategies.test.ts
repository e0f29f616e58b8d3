import { describe, expect, it } from 'vitest';
import { STRATEGIES } from '../../kernel/strategies/index.ts';
import { defineStrategy } from '../../kernel/strategies/strategy.ts';
import { TimedEngine } from '../../machine/timed/engine.ts';
import { Interrupt } from '../../machine/vectors.ts';
import { LAB, machineWith, range, tickingEvery } from '../support/machine.ts';
import { SAFE_STRATEGIES } from '../support/rows.ts';
import { boot, play, violationOf } from '../support/stage.ts';
import { BAD_ADDRESS } from '../support/world.ts';

const CLIENTS = [1, 2, 3];
const ROUNDS = 12;

/** Clients on three cores call the controller through one endpoint, and signal it through one notification. */
function crowd(w) {
  const cap = w.endpoint();
  const notification = w.notification();
  for (const core of CLIENTS) {
    const badged = w.derive(cap, { badge: core });
    const bell = w.derive(notification, { badge: 1 << core });
    function* client(me) {
      for (const round of range(ROUNDS)) {
        yield* me.Signal({ cap: bell });
        w.log.push([core, round, ...(yield* me.Call({ cap: badged, words: [round] })).words]);
      }
    }
    w.thread(client, { core });
  }
  return function* (me) {
    let message = yield* me.Recv({ cap });
    const answer = () => ({ cap, words: [message.badge, ...message.words] });
    for (let left = CLIENTS.length * ROUNDS; left > 1; left--) message = yield* me.ReplyRecv(answer());
    yield* me.Reply(answer());
    w.rung = (yield* me.Poll({ cap: notification })).badge;
  };
}

function expectCrowdServed({ log, rung }) {
  const everyCall = CLIENTS.flatMap((core) => range(ROUNDS).map((round) => [core, round, core, round]));
  expect(log.toSorted(([a], [b]) => a - b)).toEqual(everyCall);
  expect(rung).toBe(0b1110);
}

describe.each(STRATEGIES.map(({ name }) => name))('every strategy: %s', (strategy) => {
  it('serves cores that share nothing', () => {
    const { log } = play({ strategy, cores: 3 }, (w) => {
      for (const core of range(3)) {
        const cap = w.endpoint();
        w.once('Send', { cap, label: core }, { core });
        w.thread(
          function* (me) {
            w.log[core] = (yield* me.Recv({ cap })).label;
          },
          { core },
        );
      }
      return (me) => me.settle();
    });
    expect(log).toEqual([0, 1, 2]);
  });

  it('switches address space only between threads that differ in it', () => {
    const kernelCycles = (addressSpace) =>
      play({ strategy }, (w) => {
        w.marker('first', { addressSpace: 7 });
        w.marker('second', { addressSpace });
        return (me) => me.settle();
      }).result.cores[0].cycles.kernel;
    expect(kernelCycles(8) - kernelCycles(7)).toBe(LAB.costs.addressSpaceSwitch + LAB.l1.store);
  });
});

describe.each(SAFE_STRATEGIES)('every safe strategy: %s', (strategy) => {
  it.each([1, 2])('answers each call once when cores share objects, with ticks (seed %i)', (seed) => {
    const machine = machineWith({ interconnect: { jitter: 30 } }, tickingEvery(4000));
    const world = play({ strategy, cores: 4, seed, machine }, crowd);
    expectCrowdServed(world);
    expect(world.result.cores.map(({ aborts }) => aborts.instruction)).toEqual([0, 0, 0, 0]);
  });

  it('counts the same cycles when nobody watches, and the kernel runs from its remembered paths', () => {
    const options = { strategy, cores: 4, machine: tickingEvery(4000), modelled: 0 };
    const unwatched = boot(options, crowd);
    expect(new TimedEngine(unwatched.system, { ...options, seed: 1 }).run()).toEqual(play(options, crowd).result);
    expectCrowdServed(unwatched);
  });

  // `play` fails as soon as a core leaves the kernel with a lock.
  it('seL4 09356a3e4: lets go of its locks on every way out of the kernel', () => {
    let ticks = 0;
    const note = (core, time, { kind, value }) => kind === 'begin' && value.reason === Interrupt.Timer && ticks++;
    const { paths } = play({ strategy, cores: 2, machine: tickingEvery(5000), observe: () => ({ note }) }, (w) => {
      const cap = w.endpoint();
      const other = w.counter({ core: 1 }, (me) => me.Yield());
      w.once('Call', { cap });
      w.once('Send', { cap: BAD_ADDRESS });
      const ways = [(me) => me.Recv({ cap }), (me) => me.attempt.Resume({ tcb: cap }), (me) => me.settle()];
      return function* (me) {
        for (const leave of [...ways, (me) => me.Resume({ tcb: other.thread })]) {
          yield* leave(me);
          const before = other.count;
          yield* me.cpu.work(10_000);
          expect(other.count).toBeGreaterThan(before);
        }
        yield* me.Suspend({ tcb: other.thread });
      };
    });
    expect(Object.keys(paths)).toEqual(expect.arrayContaining(['fastpath', 'slowpath', 'fault', 'stall']));
    expect(ticks).toBeGreaterThan(0);
  });
});

describe('the contract catches', () => {
  it('no locking at all', () => {
    expect(() => expectCrowdServed(play({ strategy: 'none', cores: 4 }, crowd))).toThrow();
  });

  it('a strategy that keeps its lock', () => {
    const hoarder = defineStrategy({
      name: 'hoarder',
      description: 'never releases',
      create({ createLock }) {
        const lock = createLock('bkl');
        return function* (entry) {
          yield* lock.acquire(entry.cpu);
          yield* entry.run();
          yield* entry.finish();
        };
      },
    });
    const run = () => play({ strategy: 'hoarder', plugins: [{ strategies: [hoarder] }] }, () => (me) => me.Yield());
    expect(violationOf(run)).toBe('lock-held: core 0 left the kernel with a lock');
  });
});

describe('rtm', () => {
  it('takes the lock for a stall, after one explicit abort', () => {
    const { result, paths } = play({ strategy: 'rtm', cores: 2 }, (w) => {
      const { thread: tcb } = w.counter({ core: 1 });
      return (me) => me.Suspend({ tcb });
    });
    expect([result.cores[0].aborts.explicit, paths.fallback]).toEqual([1, 1]);
  });
});
