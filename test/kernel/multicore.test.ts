import { describe, expect, it } from 'vitest';
import { CAP_FAULT_LABEL } from '../../kernel/interface/abi.ts';
import { RemoteCall, RunQueue } from '../../kernel/layout/globals.ts';
import { Interrupt } from '../../machine/vectors.ts';
import { LAB, machineWith, range, tickingEvery, waitUntil } from '../support/machine.ts';
import { SAFE_STRATEGIES } from '../support/rows.ts';
import { play, scenario } from '../support/stage.ts';
import { BAD_ADDRESS } from '../support/world.ts';

/** Whether a counter moves while the controller keeps its own core busy. */
function* moves(me, counter, cycles = 20_000) {
  const before = counter.count;
  yield* me.cpu.work(cycles);
  return counter.count > before;
}

const yielding = (me) => me.Yield();

describe('moving threads', () => {
  scenario('MULTICORE0001: a moved thread waits for Resume, and stops dead on Suspend', { cores: 2 }, (w) => {
    const counter = w.counter();
    const tcb = counter.thread;
    return function* (me) {
      yield* me.Suspend({ tcb });
      yield* me.SetAffinity({ tcb, core: 1 });
      expect(yield* moves(me, counter)).toBe(false);
      yield* me.Resume({ tcb });
      expect(yield* moves(me, counter)).toBe(true);
      yield* me.Suspend({ tcb });
      expect(yield* moves(me, counter)).toBe(false);
    };
  });

  scenario('MULTICORE0002: a counter starved on core 0 runs on each other core', { cores: 4 }, (w) => {
    const counter = w.counter();
    return function* (me) {
      for (const core of [0, 1, 2, 3, 0]) {
        yield* me.SetAffinity({ tcb: counter.thread, core });
        expect(yield* moves(me, counter)).toBe(core > 0);
      }
      yield* me.Suspend({ tcb: counter.thread });
    };
  });

  scenario('a blocked thread stays blocked, and a core must exist', { cores: 2 }, (w) => {
    const tcb = w.once('Recv', { cap: w.endpoint() });
    return function* (me) {
      yield* me.settle();
      yield* me.SetAffinity({ tcb, core: 1 });
      expect((yield* me.attempt.SetAffinity({ tcb, core: 2 })).error).toBe('IllegalOperation');
      expect(w.tcb(tcb)).toMatchObject({ state: 'blocked', affinity: 1 });
    };
  });

  for (const moved of ['another thread', 'itself']) {
    const observe = (w) => ({
      ipi: (from, to, sent) => w.log.push(sent),
      activity: (core, time, activity) => core === 1 && activity === 'user' && w.log.push(time),
    });
    scenario(
      `seL4 b0bdaf9f5: with no ticks, an idle core promptly runs one that moved ${moved}`,
      { cores: 2, observe },
      (w) => {
        const other = w.marker('moved');
        return function* (me) {
          yield* me.SetAffinity({ tcb: moved === 'itself' ? w.controller : other, core: 1 });
          yield* me.cpu.work(20_000);
          const [sent, running] = w.log.filter(Number.isFinite);
          // One kernel entry, in which every line is cold.
          expect(running - sent).toBeLessThan(LAB.interrupts.ipiLatency + 15 * LAB.memoryLatency);
        };
      },
    );
  }
});

describe.each(SAFE_STRATEGIES)('stalls [%s]', (strategy) => {
  it('MULTICORE0004: threads in a Yield loop on every other core are deleted, twice over', () => {
    const { paths } = play({ strategy, cores: 4 }, (w) => {
      const rounds = range(2).map(() => [1, 2, 3].map((core) => w.counter({ core, started: false }, yielding)));
      return function* (me) {
        for (const counters of rounds) {
          for (const { thread } of counters) yield* me.Resume({ tcb: thread });
          expect(yield* moves(me, counters[2])).toBe(true);
          for (const { thread } of counters) yield* me.Delete({ slot: thread });
          for (const counter of counters) expect(yield* moves(me, counter)).toBe(false);
        }
      };
    });
    expect(paths.stall).toBe(6);
    expect(paths.abandoned).toBeGreaterThan(0);
  });

  /** A thread on core 1 makes a syscall at about the time that core 0 suspends it. Returns what core 0 then receives. */
  function suspendAround(offset, address) {
    return play({ strategy, cores: 2, modelled: 0 }, (w) => {
      const cap = w.endpoint();
      function* victim(me) {
        yield* waitUntil(me.cpu, 10_000 + offset);
        yield* me.Call({ cap: address ?? cap, label: 7 });
      }
      const tcb = w.thread(victim, { core: 1, faultEndpoint: cap });
      return function* (me) {
        yield* waitUntil(me.cpu, 10_000);
        yield* me.Suspend({ tcb });
        expect(w.queueOf(cap).state).toBe('idle');
        yield* me.Resume({ tcb });
        w.log.push((yield* me.Recv({ cap })).label);
        yield* me.cpu.work(20_000);
        w.log.push((yield* me.NBRecv({ cap })).label);
      };
    });
  }

  it.each([
    ['d0e0a6a5a', 'Call', undefined, 7],
    ['93cc22b28', 'fault', BAD_ADDRESS, CAP_FAULT_LABEL],
  ])('seL4 %s: a %s happens exactly once, whenever its thread is stalled', (_id, _what, address, label) => {
    const worlds = range(14).map((step) => suspendAround(400 * step - 2400, address));
    for (const { log } of worlds) expect(log).toEqual([label, 0]);
    expect(
      worlds.some(({ paths }) => paths.abandoned),
      'stalled while waiting for the lock',
    ).toBe(true);
    expect(
      worlds.some(({ paths }) => paths.stall && !paths.abandoned),
      'stalled in user mode',
    ).toBe(true);
  });

  it('seL4 76901363f: a thread that blocked on the fastpath calls again when it is resumed', () => {
    const { paths } = play({ strategy }, (w) => {
      const cap = w.endpoint();
      const tcb = w.once('Call', { cap, label: 7 });
      return function* (me) {
        yield* me.Recv({ cap });
        yield* me.Resume({ tcb });
        expect((yield* me.Recv({ cap })).label).toBe(7);
      };
    });
    expect(paths.fastpath).toBe(2);
  });

  it('seL4 93cc22b28: a core stalled while it waits with a tick handles the tick, and replays nothing', () => {
    const reasons = [];
    const note = (core, time, { kind, value: entry }) =>
      core === 1 && kind === 'begin' && reasons.push([entry.reason, entry.thread]);
    const { paths } = play({ strategy, cores: 2, machine: tickingEvery(3000), observe: () => ({ note }) }, (w) => {
      const { thread: tcb } = w.counter({ core: 1 });
      return function* (me) {
        for (const round of range(40)) {
          yield* me.cpu.work(2000 + 713 * round);
          yield* me.Resume({ tcb });
        }
        yield* me.Suspend({ tcb });
      };
    });
    expect(reasons).toContainEqual([Interrupt.Timer, 0]);
    expect(new Set(reasons.map(([reason]) => reason))).toEqual(new Set([Interrupt.Timer, Interrupt.Reschedule]));
    expect(paths.abandoned).toBeUndefined();
  });

  it('seL4 81679f2b9, d8590d382: back-to-back stalls each wait for their own slow target', () => {
    const machine = machineWith({ interrupts: { ipiLatency: 10_000 } });
    const { paths } = play({ strategy, cores: 3, machine }, (w) => {
      const counters = [w.counter({ core: 1 }), w.counter({ core: 2 }, yielding)];
      return function* (me) {
        for (const round of range(4)) {
          for (const { thread } of counters) yield* me.Resume({ tcb: thread });
          yield* me.cpu.work(25_000);
          const stoppedAt = new Map();
          for (const counter of round % 2 ? counters : counters.toReversed()) {
            yield* me.Suspend({ tcb: counter.thread });
            stoppedAt.set(counter, counter.count);
          }
          yield* me.cpu.work(25_000);
          for (const [counter, count] of stoppedAt) expect(counter.count).toBe(count);
        }
      };
    });
    expect(paths.stall).toBeGreaterThanOrEqual(8);
  });

  it('seL4 17e968ad0: cores keep going whichever step of an acquisition a stall meets', () => {
    const { paths } = play({ strategy, cores: 3, machine: machineWith({ interconnect: { jitter: 9 } }) }, (w) => {
      const counters = [1, 2].map((core) => w.counter({ core }, yielding));
      return function* (me) {
        for (const round of range(80)) {
          yield* me.cpu.work(1500 + 13 * round);
          yield* me.Resume({ tcb: counters[round % 2].thread });
        }
        for (const counter of counters) expect(yield* moves(me, counter)).toBe(true);
        for (const { thread } of counters) yield* me.Suspend({ tcb: thread });
      };
    });
    expect(paths.abandoned).toBeGreaterThan(10);
  });

  it('a thread operation stalls its target even when it then fails', () => {
    const { paths } = play({ strategy, cores: 2 }, (w) => {
      const counter = w.counter({ core: 1 });
      return function* (me) {
        expect((yield* me.attempt.Unbind({ tcb: counter.thread })).error).toBe('IllegalOperation');
        expect(yield* moves(me, counter)).toBe(true);
        yield* me.Suspend({ tcb: counter.thread });
      };
    });
    expect(paths.stall).toBe(2);
  });

  it('seL4 pull 1029: a stalled core changes its queues only in an entry, or while the caller waits for it', () => {
    const writes = { inEntry: 0, forCaller: 0, unprotected: 0 };
    function observe({ system: { memory, kernel } }) {
      const queue = kernel.map.runQueues[1];
      const call = kernel.map.remoteCalls[1];
      let inEntry = false;
      return {
        note(core, time, { kind }) {
          if (core === 1 && (kind === 'begin' || kind === 'end')) inEntry = kind === 'begin';
        },
        transaction(core) {
          if (core === 1) inEntry = false;
        },
        access(core, time, address, write) {
          if (core !== 1 || !write || address <= queue || address >= queue + RunQueue.layout.bytes) return;
          const outsideEntry = memory.read(call, RemoteCall.pending) ? 'forCaller' : 'unprotected';
          writes[inEntry ? 'inEntry' : outsideEntry]++;
        },
      };
    }
    play({ strategy, cores: 2, observe }, (w) => {
      const threads = range(2).map(() => w.counter({ core: 1 }).thread);
      return function* (me) {
        for (const round of range(10)) {
          yield* me.cpu.work(3000);
          yield* me.setPriority(threads[round % 2], 99 - round);
        }
        for (const tcb of threads) yield* me.Suspend({ tcb });
      };
    });
    expect(writes.unprotected).toBe(0);
    expect(Math.min(writes.inEntry, writes.forCaller)).toBeGreaterThan(0);
  });
});
