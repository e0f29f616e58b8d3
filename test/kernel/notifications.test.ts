import { describe, expect } from 'vitest';
import { Rights } from '../../kernel/interface/abi.ts';
import { scenario } from '../support/stage.ts';

const tenTimes = (syscall, cap) =>
  function* (me) {
    for (let round = 0; round < 10; round++) yield* me[syscall]({ cap });
  };

describe('signals', () => {
  scenario('NBWAIT0001: Poll returns a signal once', (w) => {
    const cap = w.derive(w.notification(), { badge: 2 });
    return function* (me) {
      const before = yield* me.Poll({ cap });
      yield* me.Signal({ cap });
      expect([before, yield* me.Poll({ cap }), yield* me.Poll({ cap })].map(({ badge }) => badge)).toEqual([0, 2, 0]);
    };
  });

  scenario('SYNC001: a semaphore protects a counter across a Yield', (w) => {
    const cap = w.notification();
    let counter = 0;
    function* add(me) {
      yield* me.Wait({ cap });
      const seen = counter;
      yield* me.Yield();
      counter = seen + 1;
      yield* me.Signal({ cap });
    }
    w.thread(add);
    w.thread(add);
    return function* (me) {
      yield* me.Signal({ cap });
      yield* me.settle();
      expect(counter).toBe(2);
    };
  });

  scenario('badges merge while nobody waits', (w) => {
    const cap = w.notification();
    const badged = [1, 0x8000_0000, 1].map((badge) => w.derive(cap, { badge }));
    return function* (me) {
      for (const each of badged) yield* me.Signal({ cap: each });
      expect((yield* me.Wait({ cap })).badge).toBe(0x8000_0001);
      expect(w.queueOf(cap).state).toBe('idle');
    };
  });

  scenario('each signal wakes one waiter, the first', (w) => {
    const cap = w.derive(w.notification(), { badge: 4 });
    const first = w.once('Wait', { cap });
    const second = w.once('Wait', { cap });
    return function* (me) {
      yield* me.settle();
      yield* me.Signal({ cap });
      yield* me.settle();
      expect(w.resultOf(first).badge).toBe(4);
      expect(w.queueOf(cap)).toEqual({ state: 'waiting', queue: [second] });
    };
  });
});

describe('binding', () => {
  scenario('BIND0001: a bound thread receives both signals and messages', (w) => {
    const cap = w.endpoint();
    const notification = w.notification();
    w.thread(tenTimes('Signal', w.derive(notification, { badge: 1 })));
    w.thread(tenTimes('Send', w.derive(cap, { badge: 2 })));
    return function* (me) {
      yield* me.Bind({ tcb: w.controller, notification });
      while (w.log.length < 20) w.log.push((yield* me.Recv({ cap })).badge);
      expect(w.log.toSorted()).toEqual([...Array(10).fill(1), ...Array(10).fill(2)]);
    };
  });

  scenario('BIND0002: a bound thread can wait on its notification directly', (w) => {
    const cap = w.notification();
    w.thread(tenTimes('Signal', w.derive(cap, { badge: 1 })));
    return function* (me) {
      yield* me.Bind({ tcb: w.controller, notification: cap });
      for (let round = 0; round < 10; round++) expect((yield* me.Wait({ cap })).badge).toBe(1);
      yield* me.Unbind({ tcb: w.controller });
      expect(w.tcb(w.controller).boundNotification).toBe(0);
    };
  });

  for (const [id, waiting, signalling] of [
    ['BIND0003', 10, 9],
    ['BIND0004', 9, 10],
  ]) {
    scenario(`${id}: a bound waiter at priority ${waiting} meets a signal from ${signalling}`, (w) => {
      const cap = w.derive(w.notification(), { badge: 1 });
      const waiter = w.once('Wait', { cap }, { priority: waiting, boundTo: cap });
      const signaller = w.once('Signal', { cap }, { priority: signalling });
      return function* (me) {
        yield* me.settle();
        expect([w.resultOf(waiter).badge, w.resultOf(signaller).error]).toEqual([1, 'NoError']);
      };
    });
  }

  for (const [syscall, status, state] of [
    ['Recv', 'runnable', 'idle'],
    ['Send', 'send', 'active'],
    ['Call', 'reply', 'active'],
  ]) {
    scenario(`a signal for a bound thread blocked in ${syscall} leaves the notification ${state}`, (w) => {
      const cap = w.endpoint();
      const notification = w.notification();
      const bound = w.once(syscall, { cap }, { boundTo: notification });
      return function* (me) {
        yield* syscall === 'Call' ? me.Recv({ cap }) : me.settle();
        yield* me.Signal({ cap: notification });
        expect([w.statusOf(bound), w.queueOf(notification).state]).toEqual([status, state]);
        expect(w.queueOf(cap).queue).toEqual(syscall === 'Send' ? [bound] : []);
      };
    });
  }

  scenario('a pending signal comes before a waiting sender', (w) => {
    const cap = w.endpoint();
    const notification = w.derive(w.notification(), { badge: 1 });
    w.once('Send', { cap: w.derive(cap, { badge: 2 }) });
    return function* (me) {
      yield* me.settle();
      yield* me.Signal({ cap: notification });
      yield* me.Bind({ tcb: w.controller, notification });
      expect([(yield* me.Recv({ cap })).badge, (yield* me.Recv({ cap })).badge]).toEqual([1, 2]);
    };
  });

  scenario('is one to one, needs Read, and needs a notification without waiters', (w) => {
    const free = w.notification();
    const taken = w.notification();
    const awaited = w.notification();
    const bound = w.marker('bound', { boundTo: taken });
    w.once('Wait', { cap: awaited });
    const refused = {
      'a bound thread': { tcb: bound, notification: free },
      'a bound notification': { notification: taken },
      'one with waiters': { notification: awaited },
      'no Read': { notification: w.derive(free, { rights: Rights.Write }) },
      'an endpoint': { notification: w.endpoint() },
    };
    return function* (me) {
      yield* me.settle();
      for (const [why, input] of Object.entries(refused)) {
        expect((yield* me.attempt.Bind({ tcb: w.controller, ...input })).error, why).toBe('IllegalOperation');
      }
      expect((yield* me.attempt.Unbind({ tcb: w.controller })).error).toBe('IllegalOperation');
    };
  });
});
