import { arg, defineObjectType, defineSyscall, runSystem, word } from 'biglock';
import { expect, it } from 'vitest';
import semaphore, { Down, Semaphore, Up } from '../../examples/semaphore.ts';
import sleep from '../../examples/sleep.ts';
import { play, scenario, violationOf } from '../support/stage.ts';

const Gate = defineObjectType(
  'gate',
  { gaveUp: word() },
  {
    queues: ['waiters'],
    *cancel(k, gate) {
      yield* k.store(gate, Gate.struct.gaveUp, (yield* k.load(gate, Gate.struct.gaveUp)) + 1);
    },
    model: { cancel: (m, gate) => void Gate.at(m.state, gate).gaveUp++ },
  },
);
const { waiters } = Gate.queues;
const cap = arg.cap('gate');

const Pass = defineSyscall({
  name: 'Pass',
  args: { cap, timeout: arg.optional(0, [0]) },
  exclusive: false,
  handler: (k, { cap, timeout }) => k.block(cap.object, waiters, { timeout: timeout || undefined }),
  model: (m, { cap, timeout }) => m.block(cap.object, waiters, { timeout: timeout || undefined }),
});
const Open = defineSyscall({
  name: 'Open',
  args: { cap },
  exclusive: false,
  *handler(k, { cap }) {
    return [yield* k.wakeAll(cap.object, waiters, { result: [7] })];
  },
  model: (m, { cap }) => [m.wakeAll(cap.object, waiters, { result: [7] })],
});
const options = { cores: 3, plugins: [{ objectTypes: [Gate], syscalls: [Pass, Open] }, sleep] };
const gateOf = (w, gate) => w.state.objects[w.addressOf(gate)];

scenario('wakeAll gives its result to waiters on every core, whatever order they came in', options, (w) => {
  const gate = w.object('gate');
  const threads = [2, 1, 0, 2, 0].map((core, index) => w.once('Pass', { cap: gate }, { core, priority: 100 + index }));
  return function* (me) {
    yield* me.settle();
    expect((yield* me.Open({ cap: gate })).words).toEqual([5]);
    yield* me.settle();
    for (const thread of threads) expect(w.resultOf(thread)).toMatchObject({ error: 'NoError', words: [7] });
  };
});

const LEAVINGS = {
  suspended: [(me, tcb) => me.Suspend({ tcb }), 0],
  deleted: [(me, slot) => me.Delete({ slot }), 0],
  moved: [(me, tcb) => me.SetAffinity({ tcb, core: 2 }), 1],
};
for (const [what, [leave, waitsAgain]] of Object.entries(LEAVINGS))
  scenario(`a waiter that is ${what} leaves the queue, and its type hears of it`, options, (w) => {
    const gate = w.object('gate');
    const thread = w.once('Pass', { cap: gate }, { core: 1 });
    return function* (me) {
      yield* me.settle();
      yield* leave(me, thread);
      yield* me.settle();
      expect(gateOf(w, gate).fields.gaveUp).toBe(1);
      expect((yield* me.Open({ cap: gate })).words).toEqual([waitsAgain]);
    };
  });

scenario('the waiters of a destroyed object get ObjectDestroyed', options, (w) => {
  const gate = w.object('gate');
  const thread = w.once('Pass', { cap: gate }, { core: 1 });
  return function* (me) {
    yield* me.settle();
    yield* me.Delete({ slot: gate });
    yield* me.settle();
    expect(w.resultOf(thread).error).toBe('ObjectDestroyed');
  };
});

scenario('an idle core wakes for a timeout, on time', options, (w) => {
  const gate = w.object('gate');
  return function* (me) {
    const before = yield* me.cpu.now();
    expect((yield* me.attempt.Pass({ cap: gate, timeout: 100_000 })).error).toBe('Timeout');
    expect(((yield* me.cpu.now()) - before) / 100_000).toBeCloseTo(1.04, 1);
    expect(gateOf(w, gate)).toMatchObject({ fields: { gaveUp: 1 }, queues: { waiters: [] } });
  };
});

scenario("a woken thread's old timer does not end its next wait", options, (w) => {
  const gate = w.object('gate');
  function* twice(me) {
    yield* me.Pass({ cap: gate, timeout: 100_000 });
    yield* me.Pass({ cap: gate });
  }
  const thread = w.thread(twice, { core: 1 });
  return function* (me) {
    yield* me.settle();
    yield* me.Open({ cap: gate });
    yield* me.Sleep({ cycles: 200_000 });
    expect(w.statusOf(thread)).toBe('queue');
  };
});

it('a type can clean up when its last cap goes', () => {
  const destroyed = [];
  const Note = defineObjectType(
    'note',
    { text: word() },
    {
      *destroy(k, note) {
        destroyed.push(yield* k.load(note, Note.struct.text));
      },
    },
  );
  play({ modelled: 0, plugins: [{ objectTypes: [Note] }] }, (w) => {
    const first = w.object('note');
    const second = w.derive(first);
    w.builder.memory.write(w.addressOf(first), Note.struct.text, 42);
    return function* (me) {
      yield* me.Delete({ slot: first });
      expect(destroyed).toEqual([]);
      yield* me.Delete({ slot: second });
    };
  });
  expect(destroyed).toEqual([42]);
});

it.each([
  [
    'also returned a result',
    function* (k, { cap }) {
      yield* k.block(cap.object, waiters);
      return [1];
    },
  ],
  [
    'blocked the caller twice',
    function* (k) {
      yield* k.sleep(1);
      yield* k.sleep(1);
    },
  ],
  ['in place of { timeout, key, words }', (k, { cap }) => k.block(cap.object, waiters, 1000)],
  ['gave -1 as the timeout', (k, { cap }) => k.block(cap.object, waiters, { timeout: -1 })],
  ['take it with arg.userAddress()', (k, { cap }) => k.loadUser(cap.object)],
])('a handler is told that it %s', (message, handler) => {
  const plugins = [{ objectTypes: [Gate], syscalls: [defineSyscall({ name: 'Wrong', args: { cap }, handler })] }];
  const story = (w) => {
    const gate = w.object('gate');
    return (me) => me.Wrong({ cap: gate });
  };
  expect(violationOf(() => play({ modelled: 0, plugins }, story))).toContain(message);
});

it.each(['bkl', 'fine', 'rtm'])("runSystem gives each thread's results and the state, under %s", (strategy) => {
  const { results, threads, state } = runSystem(
    (system) => {
      const cspace = system.cnode();
      const cap = system.grant(cspace, system.object('semaphore'));
      system.thread({
        name: 'taker',
        cspace,
        *program(user) {
          for (;;) yield* user.syscall(Down, { cap });
        },
      });
      system.thread({
        name: 'giver',
        cspace,
        core: 1,
        *program(user) {
          yield* user.syscall(Up, { cap });
        },
      });
    },
    { strategy, plugins: [semaphore] },
  );
  expect(results).toMatchObject({ taker: [{ error: 'NoError' }], giver: [{ error: 'NoError' }] });
  expect([threads.taker.wait.on, threads.giver.state]).toEqual(['queue', 'inactive']);
  expect(Semaphore.all(state)).toMatchObject([[expect.any(Number), { count: 0 }]]);
});
