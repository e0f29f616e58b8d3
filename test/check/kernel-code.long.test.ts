// Bugs that kernel developers report, each with its fix, written as users write them.
import { check, fuzz, run } from 'biglock';
import { describe, expect, it } from 'vitest';
import { flagLock, setting, withApi } from '../support/plugin.ts';

const search = (body, options = {}) => check('mine', { plugins: [setting(body)], ...options });
const outcomeOf = ({ verdict, counterexample }) => counterexample?.rule ?? verdict;
const timed = (body, more = {}) => run({ workload: 'mine', cores: 2, ops: 1, plugins: [setting(body)], ...more })[0];

/** For a timed run, which needs operations. */
const COUNTS = 'do yield* cpu.work(100); while (yield* cpu.completeOperation());';

describe('an interrupt handler', () => {
  const takesLock = (masks) => `
    function* locked(cpu) { while (yield* cpu.exchange(x, value, 1)); yield* cpu.store(x, value, 0); }
    function* holder(cpu) { if (${masks}) yield* cpu.disableInterrupts(); yield* locked(cpu); yield* cpu.enableInterrupts(); }
    function* sender(cpu) { yield* cpu.sendIpi(0, Interrupt.RemoteCall); }
    return { image: { memory, cores: [holder, sender], onInterrupt: locked } };`;

  it.each(['sc', 'tso', 'arm'])(
    'that takes a lock which its core holds hangs, unless that masks, under %s',
    (memory) => {
      expect(search(takesLock(false), { memory }).report).toMatch(/livelock[^]*core 0, in its interrupt handler/);
      expect(outcomeOf(search(takesLock(true), { memory }))).toBe('pass');
    },
  );

  it('is found by fuzz too', () => {
    const body = takesLock(false).replace(
      'while (yield* cpu.exchange(x, value, 1));',
      "ensure(!(yield* cpu.exchange(x, value, 1)), 'held');",
    );
    expect(outcomeOf(fuzz('mine', { plugins: [setting(body)] }))).toBe('assertion');
  });

  it('can come at each gap between two accesses, before a mask, and after the end', () => {
    globalThis.seen = new Set();
    search(`
      function* counter(cpu) {
        yield* cpu.store(x, value, 1); yield* cpu.store(x, value, 2);
        yield* cpu.disableInterrupts(); yield* cpu.store(x, value, 3); yield* cpu.store(x, value, 4); yield* cpu.enableInterrupts();
        yield* cpu.store(x, value, 5);
      }
      function* onInterrupt(cpu) { yield* cpu.store(y, value, yield* cpu.load(x, value)); }
      const cores = [counter, (cpu) => cpu.sendIpi(0, Interrupt.Reschedule)];
      return { image: { memory, cores, onInterrupt }, verify(view) { globalThis.seen.add(view.read(y, value)); } };`);
    expect([...globalThis.seen].sort()).toEqual([0, 1, 2, 4, 5]);
  });

  it('ends a halt, knows its core and its vector, and waits for a mask, in both engines', () => {
    const body = (tail) => `
      function* onInterrupt(cpu, vector) { yield* cpu.store(y, value, vector + cpu.id); }
      function* sleeper(cpu) {
        yield* cpu.disableInterrupts();
        yield* cpu.store(x, value, 2);
        yield* cpu.spinUntil(x, value, (sent) => sent === 1);
        yield* cpu.work(5000);
        ensure((yield* cpu.load(y, value)) === 0, 'came early');
        ensure((yield* cpu.allowInterrupt()) === 0 || (yield* cpu.load(y, value)) !== 0, 'was lost');
        yield* cpu.enableInterrupts();
        yield* cpu.spinUntil(y, value, (got) => got !== 0);
        ${tail}
        return cpu.id;
      }
      function* sender(cpu) {
        yield* cpu.spinUntil(x, value, (isMasked) => isMasked === 2);
        yield* cpu.sendIpi(1, Interrupt.Reschedule); yield* cpu.store(x, value, 1); ${tail}
      }
      const verify = (view, results) => view.read(y, value) === Interrupt.Reschedule + 1 && results[1] === 1;
      return { image: { memory, cores: [sender, sleeper], onInterrupt }, verify };`;
    expect(search(body(''))).toMatchObject({ verdict: 'pass', report: '' });
    expect(timed(body(COUNTS)).violation).toBeUndefined();
    const halts = `
      function* sleeper(cpu) { ensure((yield* cpu.halt()) === Interrupt.RemoteCall && (yield* cpu.load(y, value)), 'no'); ${COUNTS} }
      function* sender(cpu) { yield* cpu.work(3000); yield* cpu.sendIpi(0, Interrupt.RemoteCall); ${COUNTS} }
      return { image: { memory, cores: [sleeper, sender], *onInterrupt(cpu) { yield* cpu.store(y, value, 1); } } };`;
    expect(timed(halts).violation).toBeUndefined();
  });
});

describe('compareExchangeWeak', () => {
  const sleeps = (retries) => `
    function* lock(cpu) {
      for (;;) {
        const { succeeded, old } = yield* cpu.compareExchangeWeak(x, value, 0, 1, 'acquire');
        if (succeeded) return;
        if (!${retries} || old !== 0) yield* cpu.spinUntil(y, value, (woken) => woken === 1);
      }
    }
    function* program(cpu) { yield* lock(cpu); yield* cpu.store(x, value, 0, 'release'); yield* cpu.store(y, value, 1); }
    return { image: { memory, cores: [program] } };`;

  it('may fail on a free mutex, but not for ever', () => {
    expect(search(sleeps(false)).report).toMatch(/deadlock[^]*fails for no reason/);
    expect(outcomeOf(search(sleeps(true), { starvation: true }))).toBe('pass');
  });

  it('does not make a core look as if it were waiting its turn', () => {
    const ticket =
      withApi(`export default definePlugin({ locks: [defineLock({ name: 'mine', fifo: true, create({ memory }) {
      const [next, serving] = memory.allocateArray(Cell, 2);
      return {
        *acquire(cpu) {
          let mine = yield* cpu.load(next, value);
          for (;;) { const { succeeded, old } = yield* cpu.compareExchangeWeak(next, value, mine, mine + 1); if (succeeded) break; mine = old; }
          yield* cpu.spinUntil(serving, value, (now) => now === mine);
          return mine;
        },
        *release(cpu, mine) { yield* cpu.store(serving, value, mine + 1); },
      }; } })] });`);
    expect(outcomeOf(check('mutex', { lock: 'mine', plugins: [ticket] }))).toBe('pass');
  });
});

describe('orders', () => {
  const dekker = (store, load) => `
    const program = (mine, theirs) => function* (cpu) { yield* cpu.store(mine, value, 1, '${store}'); return yield* cpu.load(theirs, value, '${load}'); };
    return { image: { memory, cores: [program(x, y), program(y, x)] }, verify: (_, [a, b]) => a + b > 0 };`;

  it.each([
    ['release', 'acquire-pc', 'arm', 'assertion'],
    ['release', 'acquire', 'arm', 'pass'],
    ['release', 'acquire', 'tso', 'assertion'],
    ['seq-cst', 'seq-cst', 'tso', 'pass'],
    ['seq-cst', 'seq-cst', 'pso', 'pass'],
    ['seq-cst', 'seq-cst', 'arm', 'pass'],
  ])('a %s store and then a %s load, under %s: %s', (store, load, memory, outcome) => {
    expect(outcomeOf(search(dekker(store, load), { memory }))).toBe(outcome);
  });
});

it('a signed field goes below 0, in both engines', () => {
  const body = `
    const Count = struct('count', { left: signedWord() });
    const at = memory.allocate(Count);
    function* program(cpu) {
      yield* cpu.fetchAdd(at, Count.left, -1);
      ensure((yield* cpu.compareExchange(at, Count.left, -1, -2)) === -1, 'unsigned');
      ensure((yield* cpu.spinUntil(at, Count.left, (left) => left < 0)) >= 0, 'negative');
    }
    return { image: { memory, cores: [program] } };`;
  expect(search(body).report).toMatch(/negative[^]*count#0.left: 0 → -1/);
  expect(timed(body).violation).toContain('negative');
});

describe('the heap', () => {
  const unlocks = (looksFirst) => `
    const Mutex = struct('mutex', { held: word('sync'), waiters: word('sync') });
    const mutex = memory.allocate(Mutex); memory.write(mutex, Mutex.held, 1);
    function* owner(cpu) {
      if (${looksFirst}) yield* cpu.load(mutex, Mutex.waiters);
      yield* cpu.store(mutex, Mutex.held, 0, 'release'); yield* cpu.work(5000);
      if (!${looksFirst}) yield* cpu.load(mutex, Mutex.waiters);
    }
    function* next(cpu) { yield* cpu.spinUntil(mutex, Mutex.held, (held) => !held, 'acquire');
      yield* cpu.free(mutex); }
    return { image: { memory, cores: [owner, next] } };`;
  const BOTH_LINES =
    /read mutex#0.waiters after core 1 had freed it at my\/plugin.js:10 \(core 0, at my\/plugin.js:7\)/;

  it.each(['sc', 'tso', 'arm'])('a use after free names both lines, under %s', (memory) => {
    expect(search(unlocks(false), { memory }).report).toMatch(BOTH_LINES);
    expect(outcomeOf(search(unlocks(true), { memory }))).toBe('pass');
  });

  it('and in a timed run', () => {
    expect(timed(unlocks(false)).violation).toMatch(BOTH_LINES);
  });

  it.each([
    ['yield* cpu.load(x, value);', undefined, 'arm', 'use-after-free'],
    ['yield* cpu.load(x, value);', undefined, 'pso', 'pass'],
    ['yield* cpu.store(x, value, 1);', undefined, 'pso', 'use-after-free'],
    ['yield* cpu.store(x, value, 1);', undefined, 'tso', 'pass'],
    ['yield* cpu.load(x, value); yield* cpu.store(x, value, 1);', "'acquire-release'", 'arm', 'pass'],
  ])('a reference count that is dropped after `%s` with the order %s, under %s: %s', (use, order, memory, outcome) => {
    const body = `memory.write(y, value, 2);
      function* user(cpu) { ${use} if ((yield* cpu.fetchAdd(y, value, -1, ${order})) === 1) yield* cpu.free(x); }
      return { image: { memory, cores: [user, user] } };`;
    for (const reduction of [true, false]) expect(outcomeOf(search(body, { memory, reduction }))).toBe(outcome);
  });

  it.each([
    [
      'yield* cpu.free(x);\nyield* cpu.free(x);',
      /double-free: freed cell#0\[0\] again, after core 0 had freed it at my\/plugin.js:1 \(core 0, at my\/plugin.js:2/,
    ],
    ['yield* cpu.free(x + 2);', /bad-address: freed .* not the address of a struct/],
    [
      'yield* cpu.load((yield* cpu.allocate(Cell)) + 64, value);',
      /bad-address: touched cell.value through the bad pointer/,
    ],
    ['yield* cpu.allocate(8);', /bad-operand: must give cpu.allocate what `struct` returned/],
  ])('%j is a violation in both engines', (code, message) => {
    const body = `return { image: { memory, cores: [function* (cpu) { ${code} }] } };`;
    expect(search(body).report).toMatch(message);
    expect(timed(body).violation).toMatch(message);
  });

  it('hands freed memory out again, zeroed', () => {
    const body = `function* program(cpu) {
        yield* cpu.store(x, value, 7); yield* cpu.fence(); yield* cpu.free(x);
        const again = yield* cpu.allocate(Cell);
        ensure((yield* cpu.load(again, value)) === 0, 'not zeroed');
        ensure(again !== x, 'the same address');
      }
      return { image: { memory, cores: [program] } };`;
    expect(search(body).report).toContain('the same address');
    expect(timed(body).violation).toContain('the same address');
  });

  it('says so when it runs out', () => {
    const body =
      'return { image: { memory, cores: [function* (cpu) { for (let i = 0; i < 99; i++) yield* cpu.allocate(Cell); }] } };';
    expect(() => search(body)).toThrow(/no room for another cell at my\/plugin.js:1. .*heap.kilobytes/);
    expect(outcomeOf(search(body, { set: { 'heap.kilobytes': 8 } }))).toBe('pass');
    expect(() => timed(body, { set: { 'heap.kilobytes': 1 } })).toThrow('The heap of 1 kilobytes has no room');
  });
});

describe('under arm, a pointer', () => {
  const publishes = (field, mark) => `
    const Head = struct('head', { first: ${field} });
    const head = memory.allocate(Head);
    function* writer(cpu) { yield* cpu.store(x, value, 1); yield* cpu.store(head, Head.first, x | ${mark}, 'release'); }
    function* reader(cpu) { const at = (yield* cpu.load(head, Head.first)) & ~${mark}; if (at) ensure((yield* cpu.load(at, value)) === 1, 'stale'); }
    return { image: { memory, cores: [writer, reader] } };`;

  it('keeps its dependency through a mark', () => {
    for (const mark of [1, 3])
      expect(outcomeOf(search(publishes("pointer('cell')", mark), { memory: 'arm' }))).toBe('pass');
  });

  it.each([
    ['word()', 1, "make the field a pointer('cell')"],
    ["pointer('cell')", 4, 'only with marks in the two lowest bits'],
  ])('in a %s with the mark %i gives a counterexample that doubts itself', (field, mark, advice) => {
    const { report } = search(publishes(field, mark), { memory: 'arm' });
    expect(report).toContain('This may be a false alarm');
    expect(report).toContain(advice);
  });
});

describe('what programs return', () => {
  it('reaches verify from every final state, though the cores are alike', () => {
    const body = (test) => `function* program(cpu) { return { ticket: yield* cpu.fetchAdd(x, value, 1) }; }
      return { image: { memory, cores: [program, program, program] }, verify: (_, results) => ${test} };`;
    expect(outcomeOf(search(body('new Set(results.map(({ ticket }) => ticket)).size === 3')))).toBe('pass');
    for (const order of ['0,1,2', '0,2,1', '1,0,2', '1,2,0', '2,0,1', '2,1,0'])
      expect(outcomeOf(search(body(`results.map(({ ticket }) => ticket).join() !== '${order}'`)))).toBe('assertion');
  });

  it('tells the turns of a loop apart', () => {
    const body = `function* waiter(cpu) { let saw = 0; for (let now; (now = yield* cpu.load(x, value)) !== 2; ) saw ||= now; return saw; }
      function* writer(cpu) { for (const each of [1, 2]) yield* cpu.store(x, value, each); }
      return { image: { memory, cores: [waiter, writer] }, verify: (_, [saw]) => saw === 0 };`;
    expect(outcomeOf(search(body))).toBe('assertion');
  });

  it('is refused if verify uses it and it is no plain data', () => {
    const body = (verify) =>
      `return { image: { memory, cores: [function* () { return new Map(); }] }, verify: ${verify} };`;
    expect(outcomeOf(search(body('() => true')))).toBe('pass');
    expect(() => search(body('(_, [map]) => map.size === 0'))).toThrow('verify uses results[0]');
  });
});

describe('CLH, with a node that a core keeps from one acquire to the next', () => {
  const clh = ({ wrap = 'perCore', recycles = true, index = 'cpu.id' }) =>
    withApi(`export default definePlugin({ locks: [defineLock({ name: 'mine', fifo: true, create({ memory, cores }) {
      const [first, ...nodes] = memory.allocateArray(Cell, cores + 1);
      const Tail = struct('tail', { node: pointer('cell', 'sync') });
      const tail = memory.allocate(Tail); memory.write(tail, Tail.node, first);
      const myNode = ${wrap}(nodes);
      const myPred = ${wrap}(nodes.map(() => 0));
      return {
        *acquire(cpu) {
          yield* cpu.store(myNode[${index}], value, 1);
          myPred[cpu.id] = yield* cpu.exchange(tail, Tail.node, myNode[cpu.id], 'acquire-release');
          while (yield* cpu.load(myPred[cpu.id], value, 'acquire'));
        },
        *release(cpu) {
          yield* cpu.store(myNode[cpu.id], value, 0, 'release');
          if (${recycles}) myNode[cpu.id] = myPred[cpu.id];
        },
      }; } })] });`);
  const options = (variant) => ({ lock: 'mine', plugins: [clh(variant)] });

  it('is refused with a plain array, and told what to write', () => {
    expect(() => check('mutex', options({ wrap: '' }))).toThrow('perCore([...])');
  });

  it.each([{ cores: 2, memory: 'arm' }, { cores: 3 }])(
    'passes with that, and fails if it keeps its own node: %j',
    (more) => {
      expect(outcomeOf(check('mutex', { ...options({}), ...more }))).toBe('pass');
      expect(outcomeOf(check('mutex', { ...options({ recycles: false }), ...more }))).toBe('deadlock');
    },
  );

  it('can be fuzzed and timed', () => {
    expect(outcomeOf(fuzz('mutex', { ...options({}), runs: 30 }))).toBe('pass');
    expect(run({ ...options({}), workload: 'spinlock', cores: 4, ops: 20 })[0].valid).toBe(true);
  });

  it("is refused if a core uses another's element", () => {
    expect(() => check('mutex', options({ index: 0 }))).toThrow(
      /plugin.js:\d+, an element of a perCore array is used by more/,
    );
  });

  it("a perCore variable is part of a loop's state", () => {
    const body = `const turns = perCore([0]);
      function* program(cpu) { while (turns[0] < 3) { yield* cpu.load(x, value); turns[0]++; } ensure(false, 'got out'); }
      return { image: { memory, cores: [program] } };`;
    expect(outcomeOf(search(body))).toBe('assertion');
  });
});

describe('--races', () => {
  const stores = (field) => `const Data = struct('data', { word: ${field} }); const at = memory.allocate(Data);
    const program = (cpu) => cpu.store(at, Data.word, 1);
    return { image: { memory, cores: [program, program] } };`;

  it('reports two plain stores only when asked, and a pass says whether it was', () => {
    expect(search(stores('word()'))).toMatchObject({
      verdict: 'pass',
      races: false,
      scope: expect.stringMatching(/Not covered.*data races/),
    });
    expect(search(stores('word()'), { races: true }).report).toMatch(/data-race: cores . and . race on data#0.word/);
    expect(search(stores("word('sync')"), { races: true })).toMatchObject({
      verdict: 'pass',
      races: true,
      scope: expect.stringMatching(/data races.*Not covered/),
    });
  });

  it('finds that a lock with no barriers races under arm alone', () => {
    const plugins = [flagLock('while (yield* cpu.exchange(at, value, 1));')];
    expect(outcomeOf(check('mutex', { lock: 'mine', plugins, races: true }))).toBe('pass');
    expect(outcomeOf(check('mutex', { lock: 'mine', plugins, races: true, memory: 'arm' }))).toBe('data-race');
  });

  it.each(['clh', 'mcs', 'ticket', 'tas'])('finds none under %s, elided or not', (lock) => {
    for (const [memory, elide] of [
      ['arm', false],
      ['tso', true],
    ])
      expect(outcomeOf(check('mutex', { lock, races: true, memory, set: { elide, rounds: 1 } }))).toBe('pass');
  });
});

describe('--starvation', () => {
  it.each([
    ['clh', 'pass'],
    ['mcs', 'pass'],
    ['tas', 'starvation'],
    ['reader-writer', 'starvation'],
  ])('%s: %s', (lock, outcome) => {
    for (const more of [{}, { cores: 3 }, { memory: 'arm' }])
      expect(outcomeOf(check('starve', { lock, starvation: true, ...more }))).toBe(outcome);
    expect(check('starve', { lock })).toMatchObject({ verdict: 'pass', starvation: false });
  });

  it('shows a cycle in which the starving core takes steps too', () => {
    const { steps, cycleFrom } = check('starve', { lock: 'tas', starvation: true }).counterexample;
    const cycle = steps.slice(cycleFrom);
    expect(new Set(cycle.map(({ core }) => core))).toEqual(new Set([0, 1]));
    expect(cycle.filter(({ text }) => text.startsWith('acquires')).map(({ core }) => core)).toEqual([1]);
  });

  it.each(['sc', 'tso', 'pso', 'arm'])('counts on every store being seen in the end, under %s', (memory) => {
    const body = `const [z] = memory.allocateArray(Cell, 1);
      function* setter(cpu) { yield* cpu.store(x, value, 1); yield* cpu.spinUntil(y, value, (seen) => seen === 1); }
      function* waiter(cpu) { while (!(yield* cpu.load(x, value))) yield* cpu.load(z, value); yield* cpu.store(y, value, 1); }
      return { image: { memory, cores: [setter, waiter] } };`;
    expect(outcomeOf(search(body, { memory, starvation: true }))).toBe('pass');
  });

  it('does not take a wait for the clock for starvation, or for a pass', () => {
    const body = `function* program(cpu) { const start = yield* cpu.now(); while ((yield* cpu.now()) - start < 100) yield* cpu.load(x, value); }
      return { image: { memory, cores: [program] } };`;
    expect(search(body, { starvation: true })).toMatchObject({
      verdict: 'incomplete',
      report: expect.stringContaining('unless time passes'),
    });
  });
});
