import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Rights } from '../../kernel/interface/abi.ts';
import { defineSyscall } from '../../kernel/interface/syscall.ts';
import { syscalls } from '../../kernel/syscalls/index.ts';
import { range, sum } from '../support/machine.ts';
import { SAFE_STRATEGIES } from '../support/rows.ts';
import { play } from '../support/stage.ts';

describe('the fastpath and the slowpath agree', () => {
  const step = (...names) =>
    fc.record({
      syscall: fc.constantFrom(...names),
      target: fc.constantFrom(...Array(8).fill('badged'), 'full', 'noGrant', 'noReply', 'notification', 'empty'),
      length: fc.constantFrom(0, 1, 4, 4, 5),
      sendsCap: fc.constantFrom(...Array(7).fill(false), true),
    });
  const thread = (...names) =>
    fc.record({
      priority: fc.integer({ min: 99, max: 101 }),
      steps: fc.array(step(...names), { minLength: 6, maxLength: 10 }),
    });
  const client = thread('Call', 'Call', 'Call', 'Call', 'Send', 'Yield');
  const server = thread('ReplyRecv', 'ReplyRecv', 'ReplyRecv', 'ReplyRecv', 'Recv');
  const cases = fc.sample(fc.tuple(server, server, client, client, client), { seed: 1, numRuns: 25 });

  /** On one core and without ticks, the order of events does not depend on how long each path takes. */
  function run(threads, strategy, fastpath, { plugins, rename = (name) => name } = {}) {
    const { log, state, paths } = play(
      { strategy, plugins, modelled: 0, tuning: { 'kernel.fastpath': fastpath } },
      (w) => {
        const full = w.endpoint();
        const notification = w.derive(w.notification(), { badge: 64 });
        const caps = {
          full,
          notification,
          badged: w.derive(full, { badge: 5 }),
          noGrant: w.derive(full, { rights: Rights.All - Rights.Grant }),
          noReply: w.derive(full, { rights: Rights.Write | Rights.Read }),
          empty: w.emptySlot(),
        };
        for (const [name, { priority, steps }] of threads.entries()) {
          const receiveSlot = w.emptySlot();
          function* program(me) {
            for (const [label, { syscall, target, length, sendsCap }] of steps.entries()) {
              const message = {
                label,
                words: range(length).map((word) => word + name),
                caps: sendsCap ? [notification] : [],
              };
              w.log.push([name, yield* me.attempt[rename(syscall)]({ cap: caps[target], receiveSlot, ...message })]);
            }
          }
          w.thread(program, { priority, boundTo: name === 0 ? notification : undefined, faultEndpoint: full });
        }
        return (me) => me.settle();
      },
    );
    return { outcome: { log, state }, fastpaths: paths.fastpath ?? 0 };
  }

  it.each(SAFE_STRATEGIES)('on results, their order and the final state [%s]', (strategy) => {
    const fastpaths = cases.map((threads) => {
      const fast = run(threads, strategy, true);
      const slow = run(threads, strategy, false);
      expect(fast.outcome).toEqual(slow.outcome);
      expect(slow.fastpaths).toBe(0);
      return fast.fastpaths;
    });
    expect(sum(fastpaths)).toBeGreaterThan(4 * cases.length);
  });

  it('and the comparison catches a fastpath that uses the wrong cap', () => {
    const { Call } = syscalls;
    const Careless = defineSyscall({
      ...Call,
      name: 'Careless',
      fastpath: (k, { cap }) => Call.fastpath(k, { cap: cap + 1 }),
    });
    const planted = { plugins: [{ syscalls: [Careless] }], rename: (name) => name.replace('Call', 'Careless') };
    const logOf = (threads, fastpath) => JSON.stringify(run(threads, 'bkl', fastpath, planted).outcome.log);
    expect(cases.some((threads) => logOf(threads, true) !== logOf(threads, false))).toBe(true);
  });
});

describe('a round trip takes the fastpath', () => {
  it.each([
    ['both ways with four words', {}, [true, true]],
    ['only back after a call of five', { call: { words: range(5) } }, [false, true]],
    ['only out before a reply of five', { reply: { words: range(5) } }, [true, false]],
    ['only back after a call with a cap', { call: { caps: [1] } }, [false, true]],
    ['neither way across cores', { server: { core: 1 } }, [false, false]],
    ['only back when a ready thread outranks the server', { bystander: 101 }, [false, true]],
    ["both ways when it has the server's priority", { bystander: 100 }, [true, true]],
    ['only out when a ready thread outranks the caller', { bystander: 100, demote: true }, [true, false]],
    ['only out when a signal is pending for the server', { signal: true }, [true, false]],
  ])('%s', (_, { call, reply, server, bystander, signal, demote }, expected) => {
    const taken = {};
    function observe(w) {
      const current = [];
      return {
        note(core, time, { kind, value }) {
          if (kind === 'begin') current[core] = w.syscalls[value.reason - 1]?.name;
          if (kind === 'path') taken[current[core]] = value === 'fastpath';
        },
      };
    }
    play({ cores: 2, observe }, (w) => {
      const cap = w.endpoint();
      const notification = w.notification();
      const other = w.marker('bystander', { priority: bystander, started: false });
      function* serve(me) {
        yield* me.Recv({ cap });
        if (demote) yield* me.setPriority(w.controller, 99);
        if (signal) yield* me.Signal({ cap: notification });
        yield* me.ReplyRecv({ cap, words: range(4), ...reply });
      }
      w.thread(serve, { boundTo: notification, ...server });
      return function* (me) {
        yield* me.settle();
        if (bystander) yield* me.Resume({ tcb: other });
        yield* me.Call({ cap, words: range(4), ...call });
      };
    });
    expect([taken.Call, taken.ReplyRecv]).toEqual(expected);
  });
});
