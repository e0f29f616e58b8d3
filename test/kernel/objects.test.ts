import { describe, expect } from 'vitest';
import { Rights } from '../../kernel/interface/abi.ts';
import { range } from '../support/machine.ts';
import { scenario } from '../support/stage.ts';

describe('Retype', () => {
  /** `retype(me, input)` makes one endpoint in the first of 20 empty slots, unless the input says otherwise. */
  function withUntyped(title, bits, story, options = {}) {
    scenario(title, options, (w) => {
      const untyped = w.untyped(bits);
      const offset = w.emptySlot(20);
      const retype = (me, input) => me.attempt.Retype({ untyped, type: 'endpoint', cnode: w.root, offset, ...input });
      return story(w, { untyped, offset, retype, placeOf: (slot) => w.capIn(slot).object - w.addressOf(untyped) });
    });
  }

  // Each case also has everything wrong that is checked later.
  withUntyped('RETYPE0000: errors come in order: type, size, destination, window, occupancy, space', 4, (w, cast) => {
    const occupied = { offset: w.root, count: 2 };
    const lost = { cnode: cast.untyped, count: 0 };
    const cases = [
      [{ ...lost, type: 'teapot', bits: 40 }, 'InvalidArgument'],
      [{ ...lost, type: 'reply' }, 'InvalidArgument'],
      [{ ...lost, type: 'untyped', bits: 40 }, 'RangeError'],
      [{ ...lost, type: 'untyped', bits: 3 }, 'InvalidArgument'],
      [{ ...lost, type: 'cnode', bits: 0 }, 'InvalidArgument'],
      [lost, 'FailedLookup'],
      [{ offset: 32 }, 'RangeError', [0, 31]],
      [{ ...occupied, count: 0 }, 'RangeError', [1, 256]],
      [{ ...occupied, count: 257 }, 'RangeError', [1, 256]],
      [{ ...occupied, count: 32 }, 'RangeError', [1, 31]],
      [occupied, 'DeleteFirst'],
      [{ count: 2 }, 'NotEnoughMemory', [16]],
    ];
    return function* (me) {
      for (const [input, error, words] of cases) {
        expect(yield* cast.retype(me, input), JSON.stringify(input)).toMatchObject({ error, ...(words && { words }) });
      }
      expect(w.capIn(cast.untyped).children).toEqual([]);
    };
  });

  withUntyped(
    'RETYPE0002: sixteen objects fit, and a seventeenth does not',
    8,
    (w, { offset, retype }) =>
      function* (me) {
        for (const index of range(17)) w.log.push((yield* retype(me, { offset: offset + index })).error);
        expect(w.log).toEqual([...Array(16).fill('NoError'), 'NotEnoughMemory']);
      },
  );

  withUntyped(
    'objects are aligned to their size, and get all rights',
    12,
    (w, { offset, retype, placeOf }) =>
      function* (me) {
        yield* retype(me, { count: 3 });
        yield* retype(me, { type: 'notification', offset: offset + 3 });
        yield* retype(me, { type: 'cnode', bits: 2, offset: offset + 4 });
        yield* retype(me, { type: 'tcb', offset: offset + 5 });
        expect(range(6).map((index) => placeOf(offset + index))).toEqual([0, 16, 32, 64, 128, 2048]);
        expect([w.capIn(offset).rights, w.capIn(offset + 3).rights]).toEqual([Rights.All, Rights.Read | Rights.Write]);
      },
  );

  withUntyped(
    'memory is used again, zeroed, only once no child is left',
    8,
    (w, { untyped, offset, retype, placeOf }) =>
      function* (me) {
        yield* retype(me, { type: 'notification', count: 2 });
        yield* me.Signal({ cap: offset });
        yield* me.Delete({ slot: offset + 1 });
        yield* retype(me, { offset: offset + 1 });
        expect(placeOf(offset + 1)).toBe(64);
        yield* me.Revoke({ slot: untyped });
        yield* retype(me, {});
        expect(w.state.endpoints).toEqual({ [w.addressOf(untyped)]: { state: 'idle', queue: [] } });
      },
  );

  withUntyped(
    'an untyped and its copy never hand out the same memory',
    8,
    (w, { untyped, offset, retype }) =>
      function* (me) {
        yield* me.Copy({ to: offset + 1, from: untyped });
        expect((yield* retype(me, {})).error).toBe('NotEnoughMemory');
        expect((yield* retype(me, { untyped: offset + 1 })).error).toBe('NoError');
        expect((yield* me.attempt.Copy({ to: offset + 2, from: offset + 1 })).error).toBe('RevokeFirst');
        yield* me.Revoke({ slot: untyped });
        expect(w.state.endpoints).toEqual({});
      },
  );

  withUntyped(
    'a new thread is inactive, at priority 0 on the core that made it, and runs once configured',
    11,
    (w, { offset: tcb, retype }) => {
      const cap = w.endpoint();
      const program = w.builder.program((user) => w.actor(user).Send({ cap, words: range(9) }));
      return function* (me) {
        yield* me.SetAffinity({ tcb: w.controller, core: 1 });
        yield* retype(me, { type: 'tcb' });
        expect(w.state.threads[w.capIn(tcb).object]).toMatchObject({ state: 'inactive', priority: 0, affinity: 1 });
        expect((yield* me.attempt.Configure({ tcb, cspace: cap, program })).error).toBe('IllegalOperation');
        expect((yield* me.attempt.Configure({ tcb, cspace: w.root, program: 99 })).error).toBe('RangeError');
        expect((yield* me.attempt.Configure({ tcb, cspace: w.root, program: 1 })).error).toBe('IllegalOperation');
        yield* me.Configure({ tcb, cspace: w.root, program });
        yield* me.Resume({ tcb });
        expect((yield* me.Recv({ cap })).words).toEqual(range(9));
      };
    },
    { cores: 2 },
  );
});

describe('destruction', () => {
  for (const [type, syscall, outcome] of [
    ['endpoint', 'Send', 'NoError'],
    ['endpoint', 'Call', 'InvalidCapability'],
    ['endpoint', 'Recv', 'fault'],
    ['notification', 'Wait', 'fault'],
  ]) {
    scenario(`deleting the ${type} restarts those in ${syscall} in reverse order, to find an empty slot`, (w) => {
      const cap = w.object(type);
      const faultEndpoint = w.endpoint();
      const waiters = range(3).map(() => w.once(syscall, { cap }, { faultEndpoint }));
      return function* (me) {
        yield* me.settle();
        yield* me.Delete({ slot: cap });
        expect(w.readyAt(100)).toEqual(waiters.toReversed());
        yield* me.settle();
        const outcomes = waiters.map((waiter) => (w.tcb(waiter).fault ? 'fault' : w.resultOf(waiter).error));
        expect(outcomes).toEqual(Array(3).fill(outcome));
      };
    });
  }

  scenario('deleting a cap that is not the last leaves its user waiting', (w) => {
    const cap = w.endpoint();
    const copy = w.derive(cap);
    w.once('Send', { cap, words: [7] });
    return function* (me) {
      yield* me.settle();
      yield* me.Delete({ slot: cap });
      expect((yield* me.NBRecv({ cap: copy })).words).toEqual([7]);
    };
  });

  for (const order of [
    [0, 1, 2],
    [0, 2, 1],
    [2, 1, 0],
  ]) {
    scenario(`an object goes with the last of its original and two copies, deleted in order ${order}`, (w) => {
      const original = w.endpoint();
      const caps = [original, w.derive(original), w.derive(original)];
      return function* (me) {
        for (const index of order) {
          yield* me.Delete({ slot: caps[index] });
          w.log.push(w.addressOf(original) in w.state.endpoints);
        }
        expect(w.log).toEqual([true, true, false]);
      };
    });
  }

  for (const deleted of ['notification', 'thread']) {
    scenario(`deleting a bound ${deleted} frees its partner`, (w) => {
      const notification = w.notification();
      const thread = w.marker('bound', { boundTo: notification });
      const rebinding =
        deleted === 'thread' ? { tcb: w.controller, notification } : { tcb: thread, notification: w.notification() };
      return function* (me) {
        yield* me.Delete({ slot: { notification, thread }[deleted] });
        expect((yield* me.attempt.Bind(rebinding)).error).toBe('NoError');
      };
    });
  }

  scenario('a CNode takes with it the objects that only it names', (w) => {
    const root = w.cnode(1);
    const cap = w.endpoint();
    const kept = w.notification();
    const waiter = w.once('Call', { cap });
    return function* (me) {
      yield* me.settle();
      yield* me.Move({ to: { root, index: 0 }, from: cap });
      yield* me.Copy({ to: { root, index: 1 }, from: kept });
      yield* me.Delete({ slot: root });
      yield* me.settle();
      expect([w.state.endpoints, w.queueOf(kept).state]).toEqual([{}, 'idle']);
      expect(w.resultOf(waiter).error).toBe('InvalidCapability');
    };
  });

  scenario('a thread that deletes itself runs no further', (w) => {
    const slot = w.thread(function* (me) {
      yield* me.Delete({ slot });
      expect.unreachable();
    });
    return function* (me) {
      yield* me.settle();
      expect(w.statusOf(slot)).toBe('destroyed');
    };
  });

  for (const syscall of ['Suspend', 'Delete']) {
    for (const victim of range(3)) {
      scenario(`seL4 d5133b860: after ${syscall} of waiter ${victim} of 3, the others receive in order`, (w) => {
        const cap = w.endpoint();
        const waiters = range(3).map(() => w.once('Recv', { cap }));
        return function* (me) {
          yield* me.settle();
          yield* me[syscall]({ tcb: waiters[victim], slot: waiters[victim] });
          expect(w.queueOf(cap).queue).toEqual(waiters.toSpliced(victim, 1));
          for (const label of [1, 2, 3]) yield* me.NBSend({ cap, label });
          yield* me.settle();
          expect(waiters.map((waiter) => w.resultOf(waiter)?.label)).toEqual([1, 2].toSpliced(victim, 0, undefined));
        };
      });
    }
  }
});
