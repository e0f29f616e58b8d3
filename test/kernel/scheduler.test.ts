import { describe, expect } from 'vitest';
import { TIME_SLICE_TICKS } from '../../kernel/interface/abi.ts';
import { cyclesOf, range, tickingEvery } from '../support/machine.ts';
import { scenario } from '../support/stage.ts';
import { CONTROLLER_PRIORITY } from '../support/world.ts';

const TICK = 20_000;
const ticking = { machine: tickingEvery(TICK) };
const PEER = { priority: CONTROLLER_PRIORITY };

describe('suspending and resuming', () => {
  scenario(
    'SCHED0000, SCHED0002: a counter moves, freezes and moves, and resuming oneself does nothing',
    ticking,
    (w) => {
      const counter = w.counter(PEER, (me) => me.cpu.work(1000));
      function* movesDuringSleep(me) {
        const before = counter.count;
        yield* me.Yield();
        return counter.count > before;
      }
      return function* (me) {
        expect(yield* movesDuringSleep(me)).toBe(true);
        yield* me.Suspend({ tcb: counter.thread });
        expect(yield* movesDuringSleep(me)).toBe(false);
        yield* me.Resume({ tcb: counter.thread });
        const before = counter.count;
        yield* me.Resume({ tcb: w.controller });
        expect([counter.count, w.readyAt(CONTROLLER_PRIORITY)]).toEqual([before, [counter.thread]]);
        expect(yield* movesDuringSleep(me)).toBe(true);
        yield* me.Suspend({ tcb: counter.thread });
      };
    },
  );

  scenario('a thread that suspended itself does so again when it is resumed', (w) => {
    const tcb = w.thread(function* (me) {
      w.log.push('before');
      yield* me.Suspend({ tcb });
      w.log.push('after');
    });
    return function* (me) {
      yield* me.settle();
      yield* me.Resume({ tcb });
      expect(w.statusOf(tcb)).toBe('runnable');
      yield* me.settle();
      expect([w.statusOf(tcb), w.log]).toEqual(['inactive', ['before']]);
    };
  });

  scenario('a finished syscall is not made again', (w) => {
    const cap = w.endpoint();
    const tcb = w.once('Send', { cap });
    return function* (me) {
      yield* me.Recv({ cap });
      yield* me.Suspend({ tcb });
      yield* me.Resume({ tcb });
      yield* me.settle();
      expect([w.resultOf(tcb).error, w.queueOf(cap).state]).toEqual(['NoError', 'idle']);
    };
  });

  scenario(
    'resuming a blocked thread puts it at the head of its ready queue, and then at the back of its endpoint',
    (w) => {
      const cap = w.endpoint();
      const first = w.once('Send', { cap });
      const second = w.once('Send', { cap });
      const other = w.marker('other', { started: false });
      return function* (me) {
        yield* me.settle();
        for (const tcb of [other, first]) yield* me.Resume({ tcb });
        expect(w.readyAt(100)).toEqual([first, other]);
        yield* me.settle();
        expect(w.queueOf(cap).queue).toEqual([second, first]);
      };
    },
  );
});

describe('priorities', () => {
  scenario('SCHED0004: ready threads run in descending order', { radix: 9, modelled: 2 }, (w) => {
    // Made in a scrambled order.
    for (const index of range(254)) w.marker((index * 37) % 254, { priority: (index * 37) % 254 });
    return function* (me) {
      yield* me.settle();
      expect(w.log).toEqual(range(254).reverse());
    };
  });

  scenario('SCHED0005, SCHED0020: a change of priority switches threads at once, within the limit', (w) => {
    w.marker('passed', { priority: 100 });
    const raised = w.marker('raised', { priority: 10 });
    const authority = w.marker('authority', { maxPriority: 60, started: false });
    return function* (me) {
      yield* me.setPriority(w.controller, 50);
      expect(w.log).toEqual(['passed']);
      const tooHigh = yield* me.attempt.SetPriority({ tcb: raised, authority, priority: 61 });
      expect(tooHigh).toMatchObject({ error: 'RangeError', words: [0, 60] });
      yield* me.SetPriority({ tcb: raised, authority, priority: 60 });
      expect(w.log).toEqual(['passed', 'raised']);
    };
  });
});

describe('time slices', () => {
  scenario('SCHED0021: after one Yield, four spinners each get one slice', ticking, (w) => {
    const spinners = range(4).map((name) =>
      w.counter(PEER, (me) => {
        if (w.log.at(-1) !== name) w.log.push(name);
        return me.cpu.work(1000);
      }),
    );
    return function* (me) {
      const ticks = (yield* cyclesOf(me.cpu, () => me.Yield())) / TICK;
      expect(w.log).toEqual(range(4));
      expect(ticks).toBeGreaterThanOrEqual(16);
      expect(ticks).toBeLessThanOrEqual(25);
      for (const { thread } of spinners) yield* me.Suspend({ tcb: thread });
    };
  });

  scenario('Yield does not refill the slice, and expiry does', ticking, (w) => {
    const slice = () => w.tcb(w.controller).timeSlice;
    return function* (me) {
      while (slice() > 1) yield* me.cpu.work(TICK / 4);
      yield* me.Yield();
      expect(slice()).toBe(1);
      yield* me.cpu.work(TICK);
      expect(slice()).toBe(TIME_SLICE_TICKS);
    };
  });
});

describe('waking a thread on the same core', () => {
  // The waker and a bystander have priority 100, unless the bystander has that of the woken thread.
  for (const [title, syscall, priority, bystander, order] of [
    ['a higher one runs, and the waker keeps its turn', 'Send', 101, 100, ['woken', 'waker', 'bystander']],
    ['an equal one goes to the back while the waker can run', 'Send', 100, 100, ['waker', 'bystander', 'woken']],
    ['an equal one runs directly when the waker blocks', 'Call', 100, 100, ['woken', 'bystander']],
    ['a lower one goes to the head of its queue', 'Send', 99, 99, ['waker', 'woken', 'bystander']],
    ['a lower one runs when the waker blocks and nobody outranks it', 'Call', 99, 99, ['woken', 'bystander']],
    ['a lower one waits when another outranks it', 'Call', 99, 100, ['bystander', 'woken']],
  ]) {
    for (const fastpath of syscall === 'Call' ? [true, false] : [true]) {
      scenario(`${title}${fastpath ? '' : ', on the slowpath'}`, { tuning: { 'kernel.fastpath': fastpath } }, (w) => {
        const cap = w.endpoint();
        const logged = (name, call) =>
          function* (me) {
            yield* me[call]({ cap });
            w.log.push(name);
          };
        w.thread(logged('woken', 'Recv'), { priority });
        const later = [
          w.marker('bystander', { priority: bystander, started: false }),
          w.thread(logged('waker', syscall), { started: false }),
        ];
        return function* (me) {
          yield* me.settle();
          for (const tcb of later) yield* me.Resume({ tcb });
          yield* me.settle();
          expect(w.log).toEqual(order);
        };
      });
    }
  }

  scenario('two woken in one entry both go to the heads of their queues', (w) => {
    const cap = w.endpoint();
    const caller = w.once('Call', { cap });
    const sender = w.once('Send', { cap });
    const bystander = w.marker('bystander', { started: false });
    return function* (me) {
      yield* me.settle();
      yield* me.Resume({ tcb: bystander });
      yield* me.Recv({ cap });
      yield* me.ReplyRecv({ cap });
      expect(w.readyAt(100)).toEqual([sender, caller, bystander]);
    };
  });
});

describe('waking a thread on another core', () => {
  for (const [running, priority, interrupted] of [
    ['nothing', undefined, true],
    ['a lower priority', 99, true],
    ['the same priority', 100, false],
    ['a higher priority', 101, false],
  ]) {
    const observe = (w) => ({ ipi: (from, to) => w.log.push(to) });
    scenario(`a core that runs ${running} gets ${interrupted ? 'an' : 'no'} IPI`, { cores: 2, observe }, (w) => {
      const cap = w.notification();
      const waiter = w.once('Wait', { cap }, { core: 1 });
      const busy = w.thread((me) => me.cpu.work(1e6), { core: 1, priority, started: false });
      return function* (me) {
        yield* me.settle();
        if (priority) yield* me.Resume({ tcb: busy });
        yield* me.settle();
        w.log.length = 0;
        yield* me.Signal({ cap });
        yield* me.settle();
        expect(w.log).toEqual(interrupted ? [1] : []);
        expect(w.readyAt(100, 1)).toEqual(interrupted ? [] : [waiter]);
      };
    });
  }
});
