// What handlers and hooks can do through `k`. Each scenario also holds the kernel to the model.
import { arg, array, check, defineObjectType, defineScenario, defineSyscall, syscalls, Tcb, word } from 'biglock';
import { describe, expect, it } from 'vitest';
import { scenario } from '../support/stage.ts';
import everything, { Hub } from './fixtures/everything.ts';

const options = { cores: 3, plugins: [everything] };
const hubOf = (w, cap) => Hub.at(w.state, w.addressOf(cap));
const park = (w, hub, args, traits) => w.once('Park', { hub, which: 0, key: 0, timeout: 0, ...args }, traits);

scenario('a queue by priority lists its highest first, and a chosen waiter is woken with its words', options, (w) => {
  const hub = w.object('hub');
  const high = park(w, hub, { which: 1 }, { core: 1, priority: 90 });
  const low = park(w, hub, { which: 1, key: 1 }, { core: 2, priority: 80 });
  return function* (me) {
    yield* me.settle();
    expect((yield* me.WakeLast({ hub, which: 1 })).words).toEqual([6, 9]);
    yield* me.settle();
    expect([w.resultOf(low).words, w.statusOf(high)]).toEqual([[3], 'queue']);
  };
});

scenario('a wait on several queues says which woke it, and cancel hears of the others', options, (w) => {
  const hub = w.object('hub');
  const other = w.object('hub');
  const waiter = w.once('ParkOnAll', { hub, other, timeout: 0 }, { core: 1 });
  return function* (me) {
    yield* me.settle();
    yield* me.WakeLast({ hub: other, which: 1 });
    yield* me.settle();
    expect(w.resultOf(waiter)).toMatchObject({ badge: 2, words: [3] });
    expect([[...hubOf(w, hub).left], [...hubOf(w, other).left]]).toEqual([
      [4, 0],
      [4, 0],
    ]);
  };
});

scenario('a waiter that is moved is woken from its new queue', options, (w) => {
  const hub = w.object('hub');
  const other = w.object('hub');
  const [first, second] = [91, 90].map((priority) => park(w, hub, {}, { core: 1, priority }));
  return function* (me) {
    yield* me.settle();
    expect((yield* me.Shift({ hub, other, which: 1, key: 0 })).words).toEqual([0, 1]);
    yield* me.WakeLast({ hub: other, which: 1 });
    yield* me.settle();
    expect([w.statusOf(first), w.resultOf(second).words]).toEqual(['queue', [3]]);
  };
});

scenario("a timeout's hook wakes another waiter, and changes its priority", options, (w) => {
  const hub = w.object('hub');
  const patient = park(w, hub, {}, { core: 1, priority: 91 });
  const hasty = park(w, hub, { timeout: 500 }, { core: 1, priority: 90 });
  return function* (me) {
    yield* me.settle();
    expect([w.resultOf(hasty).error, w.resultOf(patient).words]).toEqual(['Timeout', [1]]);
    expect(w.state.threads[w.addressOf(patient)].priority).toBe(101);
  };
});

scenario("a thread's end runs the hook, which calls another core and deletes a cap", options, (w) => {
  const hub = w.object('hub');
  const copy = w.derive(hub, { badge: 5 });
  const owner = w.once('Own', { hub: copy }, { core: 1 });
  return function* (me) {
    yield* me.settle();
    expect(w.resultOf(owner).words).toEqual([5]);
    expect([hubOf(w, hub).owner, hubOf(w, hub).visits[2]]).toEqual([0, 3]);
    expect((yield* me.attempt.Own({ hub: copy })).error).toBe('InvalidCapability');
  };
});

scenario("Mint and mintCap give a badge to a plug-in's cap, once", options, (w) => {
  const from = w.object('hub');
  const [first, second, third] = [0, 1, 2].map(() => w.emptySlot());
  return function* (me) {
    yield* me.Mint({ to: first, from, badge: 4 });
    yield* me.Juggle({ to: second, from, how: 1 });
    expect([(yield* me.Own({ hub: first })).words, (yield* me.Own({ hub: second })).words]).toEqual([[4], [6]]);
    expect((yield* me.attempt.Juggle({ to: third, from: first, how: 1 })).error).toBe('IllegalOperation');
    yield* me.Own({ hub: from });
  };
});

scenario('a function runs on every core, and each returns a word', options, (w) => {
  const hub = w.object('hub');
  return function* (me) {
    expect((yield* me.Tour({ hub, value: 2 })).words).toEqual([w.state.cores[0].current, 0, 0]);
    expect([...hubOf(w, hub).visits]).toEqual([2, 2, 2, 0]);
  };
});

it("shows a model an object's array as an array, and by the names of its items too", () => {
  const Ring = defineObjectType('ring', { size: word(), data: array(2, word()) });
  const fields = { size: 0, 'data[0]': 1, 'data[1]': 2 };
  const ring = Ring.at({ objects: { 64: { fields } } }, 64);
  ring.data[0] = 5;
  ring['data[1]'] += ring.data.length;
  ring.size++;
  expect([fields, [...ring.data]]).toEqual([{ size: 1, 'data[0]': 5, 'data[1]': 4 }, [5, 4]]);
  expect(() => ring.data.push(1)).toThrow(TypeError);
});

describe.each(['bkl', 'fine', 'rtm'])('under %s', (strategy) => {
  const Note = defineObjectType(
    'note',
    { thread: word() },
    {
      *destroy(k, note) {
        if (yield* k.load(note, Note.struct.thread)) yield* k.sleep(1);
      },
    },
  );
  const args = { note: arg.cap('note'), tcb: arg.cap('tcb') };

  /** One thread calls a syscall with this handler, deletes the cap in `slot`, and calls it again. */
  function messageOf(handler, slot = 'tcb') {
    const Mine = defineSyscall({ name: 'Mine', args: { ...args, tcb: arg.anyCap() }, handler });
    function populate(system) {
      const cspace = system.cnode();
      const note = system.grant(cspace, system.object('note'));
      const tcb = system.grant(cspace, system.thread({ cspace, name: 'victim', started: false, *program() {} }));
      function* program(user) {
        yield* user.syscall(Mine, { note, tcb });
        yield* user.syscall(syscalls.Delete, { slot: { note, tcb }[slot] });
        yield* user.syscall(Mine, { note, tcb });
      }
      system.thread({ cspace, name: 'killer', program });
    }
    const mine = defineScenario({ name: 'mine', kernel: true, setUp: (bench) => ({ image: bench.boot(populate) }) });
    return check(mine, { strategy, plugins: [{ objectTypes: [Note], syscalls: [Mine] }] }).counterexample?.message;
  }

  it('a read of a deleted thread names it, and who deleted it', () => {
    function* handler(k, { note, tcb }) {
      if (tcb.object) yield* k.store(note.object, Note.struct.thread, tcb.object);
      yield* k.load(yield* k.load(note.object, Note.struct.thread), Tcb.priority);
    }
    expect(messageOf(handler)).toMatch(
      /^read victim.priority, but victim was deleted by killer's Delete .*context.test.ts/,
    );
  });

  it('a hook cannot block', () => {
    expect(messageOf((k, { note }) => k.store(note.object, Note.struct.thread, 1), 'note')).toMatch(
      /^blocked in a hook/,
    );
  });

  it.each([
    [(k) => k.cpu.sendIpi(1, 0x1_0003), /vector 65539, for which the kernel has no handler/],
    [(k) => k.setPriority(k.thread, 256), /highest is 255/],
    [(k) => k.blockOnAny([]), /1 to 8/],
    [(k) => k.callCores([2], {}), /different numbers below 2/],
    [(k) => k.callCores([1], {}), /remoteFunctions/],
    [(k) => k.deleteCap(3), /arg.slot/],
  ])('%s is a fault', (handler, message) => {
    expect(messageOf(handler)).toMatch(message);
  });
});
