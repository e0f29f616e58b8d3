import { check, fuzz, run } from 'biglock';
import { describe, expect, it } from 'vitest';
import { flagLock, setting, withApi } from '../support/plugin.ts';

const ruleOf = ({ verdict, counterexample }) => counterexample?.rule ?? verdict;
const checked = (plugin, options) => check('mine', { plugins: [plugin], ...options });
const measured = (plugin, options) => run({ workload: 'mine', cores: 2, ops: 1, plugins: [plugin], ...options })[0];
const TAS = 'while (yield* cpu.exchange(at, value, 1));';

describe.each([
  ['sc', true],
  ['tso', true],
  ['tso', false],
  ['pso', true],
])('under %s, with reduction %s, an empty critical section', (memory, reduction) => {
  const scenario = setting(`const lock = bench.createLock('lock');
    function* program(cpu) { yield* lock.release(cpu, yield* lock.acquire(cpu)); }
    return { image: { memory, cores: [program, program] } };`);
  const withLock = (acquire) =>
    check('mine', { lock: 'mine', memory, reduction, plugins: [scenario, flagLock(acquire)] });

  it.each([
    '',
    'while (yield* cpu.load(at, value)); yield* cpu.store(at, value, 1);',
    // Core 1 gets in only once it has seen that core 0 is.
    'if (cpu.id) while ((yield* cpu.load(at, value)) !== 2 && (yield* cpu.random(2))); else yield* cpu.store(at, value, 2);',
  ])('shows up the lock "%s"', (acquire) => {
    const { counterexample } = withLock(acquire);
    expect(counterexample.rule).toBe('mutual-exclusion');
    expect(counterexample.steps.map(({ text }) => text).filter((text) => text.endsWith('s lock'))).toEqual([
      'acquires lock',
      'acquires lock',
    ]);
  });

  it('passes under a real lock', () => {
    expect(withLock(TAS).report).toBe('');
  });
});

describe('a lock that promises first come, first served', () => {
  const promising = (acquire, options) =>
    check('mutex', { lock: 'mine', plugins: [flagLock(acquire, { fifo: true })], ...options });

  it.each([
    TAS,
    `do yield* cpu.spinUntil(at, value, (held) => !held); while (yield* cpu.exchange(at, value, 1));`,
    `for (let d = 1; yield* cpu.exchange(at, value, 1); d *= 2) yield* cpu.work(d);`,
  ])('is caught if it is %s', (acquire) => {
    expect(promising(acquire).report).toMatch(/^Violation of fifo: got lock before core \d[^]*calls acquire on lock/);
    expect(ruleOf(promising(acquire, { cores: 3, set: { rounds: 1 }, memory: 'sc' }))).toBe('fifo');
  });

  it('passes if nobody can come later than a waiter', () => {
    expect(ruleOf(promising(TAS, { set: { rounds: 1 } }))).toBe('pass');
  });

  it('is caught by fuzz too', () => {
    expect(ruleOf(fuzz({ lock: 'mine', runs: 50, plugins: [flagLock(TAS, { fifo: true })] }))).toBe('fifo');
  });
});

describe('what a setUp or a plan returns', () => {
  const returning = (parts, image = '') =>
    setting(`function* once(cpu) { do yield* cpu.store(x, value, 1); while (yield* cpu.completeOperation()); }
      return { image: { memory, cores: [once, once], ${image} }, ${parts} };`);

  it.each(['verify: (m) => m.read(x, value) === 2', 'verify: () => memory.read(x, value) === 0'])(
    'fails with %s',
    (parts) => {
      expect(checked(returning(parts)).counterexample.message).toBe('verify returned false');
      expect(measured(returning(parts)).violation).toMatch(/verify returned false/);
    },
  );

  it.each([
    ['*verify() {}', /verify function that is a generator/],
    ['async verify() {}', /async verify/],
    ['verify: () => Promise.reject(new Error())', /verify function that is async/],
    ['verify: true', /no verify function/],
    ['veriffy() {}', /"veriffy". Did you mean "verify"/],
    ['validate() {}', /unknown key "validate"/],
    ['', /unknown key "verify"/, 'verify() {}'],
    ['', /a program for each core/, 'cores: [once()]'],
    ['', /a program for each core/, 'cores: []'],
  ])('is refused with %s, as %s', (parts, message, image = '') => {
    for (const use of [checked, measured]) {
      expect(() => use(returning(parts, image))).toThrow(message);
      expect(() => use(returning(parts, image))).toThrow(/my\/plugin.js:\d/);
    }
  });

  it.each([
    ['worker: 1', /Did you mean "workers"/],
    ['*metrics() {}', /metrics function that is a generator/],
    ['metrics: () => 3', /numbers by name/],
  ])('is refused in a plan with %s', (parts, message) => {
    expect(() => measured(returning(parts))).toThrow(message);
  });

  it("may carry the user's own data, and decides the cores that are reported", () => {
    const plugin = returning('notes: [1]');
    expect(checked(plugin, { cores: 8 })).toMatchObject({
      verdict: 'pass',
      cores: 2,
      scope: expect.stringContaining('2 cores'),
    });
    expect(measured(plugin, { cores: 8 })).toMatchObject({ valid: true, cores: 2 });
  });
});

it.each([
  [
    /Did you mean "acquire"/,
    'locks: [defineLock({ name: "mine", create: () => ({ *aquire() {}, *release() {} }) })]',
    { lock: 'mine' },
  ],
  [
    /async acquire/,
    'locks: [defineLock({ name: "mine", create: () => ({ async *acquire() {}, *release() {} }) })]',
    { lock: 'mine' },
  ],
  [
    /must return the generator function/,
    'strategies: [defineStrategy({ name: "mine", *create() {} })]',
    { strategy: 'mine' },
  ],
  [
    /broken before any thread has run: wrong/,
    'invariants: [defineInvariant("mine", function* () { return "wrong"; })]',
    {},
  ],
])('other definitions are refused with %s', (message, parts, options) => {
  expect(() => fuzz({ runs: 1, plugins: [withApi(`export default { ${parts} }`)], ...options })).toThrow(message);
});

const booting = (populate, module = 'const syscalls_ = []') =>
  withApi(
    `${module}; export default { syscalls: syscalls_, scenarios: [defineScenario({ name: 'mine', kernel: true, ticks: 0, setUp: (bench) => ({ image: bench.boot(${populate}) }) })] }`,
  );

it.each([
  [/is a generator/, 'function* (system) {}'],
  [/"cor". Did you mean "core"/, '(system) => system.thread({ cor: 1, cspace: system.cnode(), *program() {} })'],
])('booting is refused with %s', (message, populate) => {
  expect(() => checked(booting(populate))).toThrow(message);
});

it("a spin's condition must be a plain function", () => {
  const plugins = [flagLock('yield* cpu.spinUntil(at, value, function* () {});')];
  expect(ruleOf(check('mutex', { lock: 'mine', plugins }))).toBe('bad-result');
});

it('a core that halts for good is a deadlock', () => {
  const plugin = setting(
    'return { image: { memory, cores: [(cpu) => cpu.halt(), function* (cpu) { while (yield* cpu.completeOperation()); yield* cpu.fence(); }] } };',
  );
  expect(checked(plugin).report).toMatch(/deadlock[^]*core 0 has halted at my\/plugin.js:1/);
  const timed = setting(
    'return { workers: 1, image: { memory, cores: [(cpu) => cpu.halt(), function* (cpu) { do yield* cpu.work(99); while (yield* cpu.completeOperation()); }] } };',
  );
  expect(measured(timed).violation).toMatch(/^deadlock: core 0 has halted/);
});

describe("a plug-in's handler", () => {
  const fuzzed = (fields, handler, options) => {
    const plugin = withApi(`const Box = defineObjectType('box', { ${fields} }); const { n, mine } = Box.struct;
      const Use = defineSyscall({ name: 'Use', args: { cap: arg.cap('box') }, exclusive: false, *handler(k, { cap: { object } }) { ${handler} } });
      export default { objectTypes: [Box], syscalls: [Use] }`);
    return ruleOf(fuzz({ strategy: 'fine', runs: 40, plugins: [plugin], ...options }));
  };

  it('is caught racing on a sync field', () => {
    const handler = 'yield* k.cpu.store(object, n, (yield* k.cpu.load(object, n)) + 1);';
    expect(fuzzed("n: word('sync')", handler, { runs: 200 })).toMatch(/^(model|serialisability)$/);
  });

  it('may lock with a word of its own', () => {
    const handler = 'yield* k.lock(object, mine); yield* k.store(object, n, (yield* k.load(object, n)) + 1);';
    expect(fuzzed("n: word(), mine: word('sync')", handler)).toBe('pass');
  });

  it.each(['fine', 'rtm'])('may return the time and random numbers under %s', (strategy) => {
    expect(fuzzed('n: word()', 'return [(yield* k.cpu.now()) >>> 0, yield* k.cpu.random(5)];', { strategy })).toBe(
      'pass',
    );
  });
});

it("a handler's plain loop keeps the threads that earlier iterations woke", () => {
  const module = `const syscalls_ = [defineSyscall({ name: 'WakeAll', sends: true, args: { cap: arg.cap('notification') }, *handler(k, { cap }) {
    while (yield* k.load(cap.object, Notification.head)) yield* syscalls.Signal.handler(k, { cap: 1 });
  } })]`;
  const populate = `(system) => {
    const cspace = system.cnode();
    const cap = system.grant(cspace, system.notification(), { badge: 1 });
    for (const core of [0, 0, 0]) system.thread({ core, cspace, program: (user) => user.syscall(syscalls.Wait, { cap }) });
    system.thread({ cspace, program: (user) => user.syscall(syscalls_[0], { cap }) });
  }`;
  expect(checked(booting(populate, module)).report).toBe('');
});
