// Programs aimed at each shortcut. Each has a real bug, and so must never pass, or is right, and must not be accused.
import { check, fuzz, run } from 'biglock';
import { describe, expect, it } from 'vitest';
import { checkBarriers } from './barriers.ts';
import { instrument } from '../../plugins/instrument/index.ts';
import { flagLock, setting, withApi } from '../support/plugin.ts';

const TAKE = 'yield* cpu.exchange(at, value, 1)';
const ruleOf = ({ verdict, counterexample }) => counterexample?.rule ?? verdict;
const mutex = (plugin, options) => check('mutex', { lock: 'mine', plugins: [plugin], ...options });

/** A scenario with the words `x`, `y` and `z`. Each body is one core's program. */
function cores(bodies, { verify = 'true', setUp = '', module = '' } = {}) {
  const programs = bodies.map((body) => `\nfunction* (cpu) { ${body} }`);
  return setting(
    `const z = memory.allocate(Cell); ${setUp}; const final = (at) => memory.read(at, value);
    return { image: { memory, cores: [${programs}] }, verify: () => ${verify} };`,
    { module },
  );
}
const checked = (plugin, options) => check('mine', { plugins: [plugin], ...options });
const load = (word, order = '') => `(yield* cpu.load(${word}, value, ${order || undefined}))`;
const store = (word, stored, order = '') => `yield* cpu.store(${word}, value, ${stored}, ${order || undefined});`;

describe('under arm', () => {
  const PRIVATE_LOADS = `const own = cpu.id ? a : b; for (let i = 0; i < 60; i++) ${load('own')};`;
  const buffering = (between) => {
    const side = (from, to, result) =>
      `const seen = ${load(from)}; ${between} ${store(to, 1)} ${store(result, 'seen')}`;
    const setUp = 'const [a, b, w] = memory.allocateArray(Cell, 3)';
    return cores([side('x', 'y', 'z'), side('y', 'x', 'w')], { setUp, verify: '!(final(z) && final(w))' });
  };
  const FREES_LAST = `const seen = ${load('x')};
    if ((yield* cpu.fetchAdd(y, value, 1, ORDER)) === 1) { yield* cpu.acquireFence(); ${store('x', 99)} }
    ensure(seen !== 99, 'freed');`;

  it.each([
    [
      'a load passes a spin that follows a fence',
      cores([
        `${store('x', 5)} yield* cpu.fence(); yield* cpu.spinUntil(y, value, Boolean); ensure(${load('z')}, 'stale');`,
        `${store('z', 6)} yield* cpu.spinUntil(x, value, Boolean); ${store('y', 7, "'release'")}`,
      ]),
    ],
    ['an atomic passes a load that is then asserted on', cores([FREES_LAST, FREES_LAST], { module: 'let ORDER' })],
    [
      'any of many values can be the stale one',
      cores([
        `for (let v = 1; v <= 12; v++) { ${store('x', 'v * 1237')} yield* cpu.fence(); } ${store('y', 1)}`,
        `const isDone = ${load('y')}; ensure(!isDone || ${load('x')} !== 3 * 1237, 'the third');`,
      ]),
    ],
    [
      "a store passes an acquire atomic's write",
      cores([
        `yield* cpu.fetchAdd(x, value, 1, 'acquire'); ${store('y', 1)}`,
        `if (${load('y', "'acquire'")}) ensure(${load('x')}, 'late');`,
      ]),
    ],
    [
      'a store passes a load and an assertion on it',
      cores([`ensure(!${load('x')}, 'reused'); ${store('y', 1)}`, `if (${load('y', "'acquire'")}) ${store('x', 1)}`]),
    ],
    ['a store passes a load and many private ones', buffering(PRIVATE_LOADS)],
    ['a store passes a load and a reading of the clock', buffering('ensure((yield* cpu.now()) >= 0, "");')],
  ])('%s', (_, plugin) => {
    expect(['tso', 'arm'].map((memory) => ruleOf(checked(plugin, { memory })))).toEqual(['pass', 'assertion']);
    expect(ruleOf(fuzz('mine', { plugins: [plugin], memory: 'arm' }))).toBe('assertion');
  });

  it("so the release on a reference count's decrement is needed", () => {
    const plugins = [cores([FREES_LAST, FREES_LAST], { module: "const ORDER = 'release'" })];
    const { barriers } = checkBarriers('mine', { plugins, memory: 'arm' });
    expect(barriers.filter(({ kind }) => kind === 'release').map(({ needed }) => needed)).toEqual([true, true]);
  });

  it('a store passes a store fence and a compare-and-exchange that will fail', () => {
    const first = `const old = yield* cpu.compareExchange(x, value, 0, 1); yield* cpu.storeFence(); ${store('y', 1)} ${store('z', 'old')}`;
    const second = `if (${load('y')}) ${store('x', 2, "'release'")}`;
    expect(ruleOf(checked(cores([first, second], { verify: 'final(z) !== 2' }), { memory: 'arm' }))).toBe('assertion');
  });

  it('an assertion does not hide the branch that a store depends on', () => {
    const first = `const seen = ${load('x')}; if (!seen) ${store('y', 1)} ensure(!seen, 'out of thin air');`;
    expect(checked(cores([first, `if (${load('y')}) ${store('x', 1)}`]), { memory: 'arm' }).report).toBe('');
  });

  it('no store passes the load that decides whether it is made', () => {
    const plugin = cores([`while (!${load('x')}) ${store('y', 1)}`, `${load('y')}; ${store('x', 1)}`]);
    expect(['tso', 'pso', 'arm'].map((memory) => checked(plugin, { memory }).report)).toEqual(['', '', '']);
  });
});

describe('a bound that cuts runs off is named with its line', () => {
  it.each([
    [
      'tso',
      /bound of 32 buffered stores, at my\/plugin.js:3/,
      [`for (let i = 1; i < 40; i++) ${store('x', 'i')}`, `${load('x')};`],
    ],
    ['sc', /bound of 4096 random numbers, at my\/plugin.js:3/, [store('x', 'yield* cpu.random(1e6)')]],
    [
      'arm',
      /bound of 64 writes that a load may pass, at my\/plugin.js:4/,
      [
        `for (let i = 1; i < 70; i++) { ${store('x', 'i')} yield* cpu.fence(); }`,
        `${load('z')}; ${load('x')};`,
        store('z', 1),
      ],
    ],
    [
      'arm',
      /bound of 10000 instructions that a store may pass, at my\/plugin.js:3/,
      [`${load('x')}; for (let i = 0; i < 6000; i++) ${load('z')}; ${store('y', 1)}`, store('x', 1)],
    ],
  ])('under %s: %s', (memory, report, bodies) => {
    expect(checked(cores(bodies), { memory })).toMatchObject({
      verdict: 'incomplete',
      report: expect.stringMatching(report),
    });
  });
});

it('calls a campaign incomplete in which a right syscall runs for longer than the checker waits', () => {
  const plugin = withApi(`export default definePlugin({ syscalls: [defineSyscall({ name: 'Slow', args: {},
    *handler(k) { for (let i = 0; i < 21000; i++) yield* k.cpu.fence(); }, model() {} })] });`);
  expect(fuzz({ strategy: 'bkl', plugins: [plugin] })).toMatchObject({
    verdict: 'incomplete',
    report: expect.stringMatching(/^A case was cut off[^]*my\/plugin.js:2/),
  });
});

it('refuses a verify that returns 0, which may or may not mean a failure', () => {
  expect(() => checked(cores([''], { verify: 'final(x)' }))).toThrow(/verify function that returned 0/);
});

it.each([
  ['two lasting objects', 'SLOW', 'FAST', 'token === SLOW'],
  ['a lasting object and a new one', '{ n: 0 }', 'FAST', 'token !== FAST'],
  ['one part twice, and two parts', '[part, part]', '[part, { n: 0 }]', 'token[0] === token[1]'],
  ['a reading of the clock that is 0, and a later one', 'yield* cpu.now()', '1', '!token'],
])("a lock's token is told from one that looks the same: %s", (_, slow, fast, isBad) => {
  const plugin = withApi(`const FAST = { n: 0 }; const SLOW = { n: 0 };
    export default definePlugin({ locks: [defineLock({ name: 'mine', create({ memory }) { const at = memory.allocate(Cell); return {
      *acquire(cpu) { const part = { n: 0 }; if (!(${TAKE})) return ${fast}; while (${TAKE}); return ${slow}; },
      *release(cpu, token) { ensure(!(${isBad}), 'the slow way'); yield* cpu.store(at, value, 0); },
    }; } })] });`);
  expect(ruleOf(mutex(plugin))).toBe('assertion');
});

it("refuses a spin's condition that reads a changing word straight from memory", () => {
  const waits = 'yield* cpu.spinUntil(x, value, (word) => word || memory.read(y, value));';
  expect(() => checked(cores([waits, `${store('y', 1)} ${store('x', 1)}`]))).toThrow(/is for set-up and verify/);
});

it('gives no pass to a loop that must be quick, and works once enough time has passed', () => {
  const body = `const start = yield* cpu.now();
    for (;;) { const t = yield* cpu.now(); if ((yield* cpu.now()) - start > 1000) yield* cpu.work(300); if ((yield* cpu.now()) - t <= 50) break; }`;
  expect(checked(cores([body]), { limits: { states: 3000 } }).verdict).not.toBe('pass');
});

describe('a failed assertion is a violation', () => {
  const fails = `ensure(!${load('x')}, 'reused')`;
  const other = `if (${load('y', "'acquire'")}) ${store('x', 1)}`;

  it.each([
    ['though a catch swallows it', `try { ${fails}; } catch {} ${store('y', 1)}`],
    ['though it is a console.assert', `try { console.assert(!${load('x')}); } catch {} ${store('y', 1)}`],
    ['though a finally runs an instruction', `try { ${fails}; } finally { ${store('y', 1)} }`],
  ])('%s', (_, body) => {
    const verdicts = ['tso', 'arm'].map((memory) => ruleOf(checked(cores([body, other]), { memory })));
    expect(verdicts).toEqual(['pass', 'assertion']);
  });

  it('though the first core to run counts for ever', () => {
    const counts = `let n = 0; while (!${load('x')}) n++; ensure(n < 3, 'slow');`;
    expect(ruleOf(checked(cores([counts, store('x', 1)])))).toBe('assertion');
  });
});

describe('equal stores in a row', () => {
  it.each([
    [6, 'pass'],
    [5, 'assertion'],
  ])('are each seen once: are there at most %i?', (most, rule) => {
    const taker = `let n = 0; for (let i = 0; i < 7; i++) n += yield* cpu.exchange(x, value, 0); ensure(n <= ${most}, '');`;
    expect(ruleOf(checked(cores([`for (let i = 0; i < 6; i++) ${store('x', 1)}`, taker])))).toBe(rule);
  });
});

describe('a list is state if it is read', () => {
  it.each([
    ['by +', "if (tries + '' === '1,1,1') break;"],
    ['by ==', "if (tries == '1,1,1') break;"],
    ['by <', "if ('1,1,' < tries) break;"],
    ['by a sign', 'if (Number.isNaN(-tries)) break;'],
    ['by +=', "let text = ''; text += tries; if (text.length > 4) break;"],
    ['by += on itself', "let text = tries; text += ''; if (text.length > 4) break;"],
    ['by += on a property', "const box = { tries }; box.tries += ''; if (box.tries.length > 4) break;"],
    ['as a key', "if ({ '1,1,1': true }[tries]) break;"],
    ['by a pattern in a rest parameter', 'if (third(tries)) break;'],
    ['by a pattern in a rest element', 'const [...[[, , last]]] = [tries]; if (last) break;'],
    ['by a pattern in a catch', 'try { throw tries; } catch ([, , last]) { if (last) break; }'],
  ])('%s', (_, use) => {
    const acquire = `const tries = []; while (${TAKE}) { tries.push(1); ${use} }`;
    const plugin = flagLock(acquire, { module: 'function third(...[[, , last]]) { return last; }' });
    expect(ruleOf(mutex(plugin))).toBe('mutual-exclusion');
  });
});

describe('a counter is state', () => {
  it.each([
    ...['', ' = -1'].map((first) => [
      `if it can leave "let d${first}" as it is`,
      `for (let n = 0; ${TAKE}; n++) { let d${first}; if (n < 2) d = 10; else if (n > 2) d = 99; yield* cpu.work(d); }`,
      'bad-operand',
    ]),
    ['if it indexes a table of delays', `let n = 0; while (${TAKE}) yield* cpu.work([5, 9, 20][n++]);`, 'bad-operand'],
    ...['n++ % D.length', 'Math.min(n++, D.length - 1)'].map((index) => [
      `if D[${index}] can be a bad delay`,
      `const D = [5, 9, 20, -1]; let n = 0; while (${TAKE}) yield* cpu.work(D[${index}]);`,
      'bad-operand',
    ]),
    [
      'if it steps through a table by halves',
      `const D = [5, 9]; for (let n = 0; ${TAKE}; n += 0.5) yield* cpu.work(D[n % D.length]);`,
      'bad-operand',
    ],
    ['if its delay can go negative', `let n = 0; while (${TAKE}) yield* cpu.work(100 - 30 * n++);`, 'bad-operand'],
    [
      'if it can make a bound of 0',
      `let n = 64; while (${TAKE}) yield* cpu.work(yield* cpu.random(n >>>= 1));`,
      'bad-operand',
    ],
    [
      'if a statistic can throw on it',
      `let n = 0; const o = [{}, {}]; while (${TAKE}) yield* cpu.sample('x', o[n++].x);`,
      'exception',
    ],
    ['if console.assert tests it', `let n = 0; while (${TAKE}) console.assert(++n < 5, 'slow');`, 'assertion'],
    [
      'if it goes to something that is only called cpu',
      `let n = 0; while (${TAKE}) { const cpu = { *work(n) { ensure(n < 5, ''); } }; yield* cpu.work(n++); }`,
      'assertion',
    ],
    [
      'if it goes to something that is only called console',
      `let n = 0; const console = { log: () => ensure(false, '') }; while (${TAKE}) if (++n > 5) console.log();`,
      'assertion',
    ],
    [
      'if it decides whether a method is called, whatever its name',
      `let n = 0; const other = { *pause() { throw new Error(); } }; while (${TAKE}) if (++n > 5) yield* other.pause();`,
      'exception',
    ],
    [
      'if it decides whether a helper does that',
      `let n = 0; const other = { *pause() { throw new Error(); } }; function* rest(on) { yield* on.pause(); }
      while (${TAKE}) if (++n > 5) yield* rest(other);`,
      'exception',
    ],
    [
      'if it decides whether a flag is set',
      `let n = 0; const me = { gaveUp: false }; while (${TAKE}) if (++n > 5) me.gaveUp = true; ensure(!me.gaveUp, '');`,
      'assertion',
    ],
    [
      'if it decides whether a setter runs',
      `let n = 0; const me = { set slow(_) { throw new Error(); } }; while (${TAKE}) if (++n > 5) me.slow = 1;`,
      'exception',
    ],
    [
      'if it lies in a view of an array',
      `const all = new Uint8Array(2); const mine = all.subarray(1); while (${TAKE} && all[1] < 5) mine[0]++;`,
      'mutual-exclusion',
    ],
    [
      'if a bound method changes it',
      `const tries = []; const note = tries.push.bind(tries); while (${TAKE} && tries.length < 5) note(1);`,
      'mutual-exclusion',
    ],
  ])('%s', (_, acquire, rule) => {
    expect(ruleOf(mutex(flagLock(acquire.replaceAll(`${TAKE} &&`, `(${TAKE}) &&`))))).toBe(rule);
  });
});

describe('a faint value cannot hide a fault', () => {
  it.each([
    [`let n = 0; while (${TAKE}) if (++n > 4) yield* cpu.work(200, 'exponental');`, 'bad-operand'],
    [`let n = 0; const cost = 'tarp'; while (${TAKE}) if (++n > 4) yield* cpu.spend(cost);`, 'bad-operand'],
    [`let n = 0; while (${TAKE}) yield* cpu.delayLoop(9, ++n > 4 ? 'unifrom' : 'uniform');`, 'bad-operand'],
    [
      `const most = 0; const b = { n: 4 }; while (${TAKE}) { yield* cpu.work(yield* cpu.random(b.n)); b.n = Math.min(2 * b.n, most); }`,
      'bad-operand',
    ],
    [
      `const me = {}; me.next = me; let n = 0; while (${TAKE}) if (++n > 2) console.debug(JSON.stringify(me));`,
      'exception',
    ],
    ...['(d) => { Math.min(2 * d, 99); }', '(d) => { return; }', '(d) => Math.min(Math.pow(2 * d), 99)'].map((grow) => [
      `const grow = ${grow}; let d = 1; let n = 0; while (${TAKE}) { if (++n > 3) d = grow(d); yield* cpu.work(d); }`,
      'bad-operand',
    ]),
    ...[
      'if (spoil(info) && ++n > 3) yield* cpu.work(info.wait);',
      'spoil(info) && ++n > 3 && (yield* cpu.work(info.wait));',
      'if ((info.wait = -1) && ++n > 3) yield* cpu.work(info.wait);',
    ].map((wait) => [
      `const spoil = (info) => { info.wait = -1; return true; }; let n = 0; while (${TAKE}) { const info = { wait: 0 }; ${wait} }`,
      'bad-operand',
    ]),
    [`const bins = [0, 0, 0n]; let n = 0; while (${TAKE}) bins[n++] += 1;`, 'exception'],
  ])('%s', (acquire, rule) => {
    expect(ruleOf(mutex(flagLock(acquire)))).toBe(rule);
  });
});

describe('a right lock still passes', () => {
  it.each([
    [
      'with a delay from each branch',
      `for (let n = 0; ${TAKE}; n++) { let d; if (n < 2) d = 1; else d = 9; yield* cpu.work(d); }`,
    ],
    [
      'with a histogram of powers of two',
      `let n = 0; while (${TAKE}) n++; BINS[Math.min(31 - Math.clz32(n + 1), 7)]++;`,
    ],
    ['with a clock that it reads late', `let since = 0; while (${TAKE}) if (!since) since = yield* cpu.now();`],
    ...['n++ % D.length', 'Math.min(n++, D.length - 1)'].map((index) => [
      `with the delay D[${index}]`,
      `const D = [5, 9, 20]; let n = 0; while (${TAKE}) yield* cpu.work(D[${index}]);`,
    ]),
    [
      'with a distribution in a variable',
      `const by = 'uniform'; for (let n = 0; ${TAKE}; n++) if (n > 2) yield* cpu.work(n, by);`,
    ],
    ['with a histogram', `let n = 0; while (${TAKE}) n++; BINS[Math.min(n, 7)]++;`],
    [
      'with a delay that is kept from being negative',
      `let n = 0; while (${TAKE}) yield* cpu.work(Math.max(1, 10 * n++ - 3));`,
    ],
    ['with a reading of the clock in its token', `while (${TAKE}); return { since: yield* cpu.now() };`],
  ])('%s', (_, acquire) => {
    const plugin = flagLock(acquire, { module: 'const BINS = new Array(8).fill(0)' });
    expect(mutex(plugin, { limits: { states: 5000 } }).report).toBe('');
  });
});

it("the order of an object's keys is state", () => {
  const acquire = `const ready = { a: 0, b: 1, c: 2 }; let turns = 0;
    while (${TAKE}) { const [name] = Object.keys(ready); const id = ready[name]; delete ready[name]; ready[name] = id;
      if (id === 1 && turns === 1) break; if (id === 2) turns = 1; }`;
  expect(ruleOf(mutex(flagLock(acquire)))).toBe('mutual-exclusion');
});

it.each(['Infinity', 'NaN', 'undefined'])("a lock's token with %s is not taken for one with null", (other) => {
  const plugin = withApi(`export default definePlugin({ locks: [defineLock({ name: 'mine', create({ memory }) {
    const at = memory.allocate(Cell);
    return {
      *acquire(cpu) { let mark = null; while (${TAKE}) mark = ${other}; return [mark]; },
      *release(cpu, [mark]) { ensure(mark === null, 'contended'); yield* cpu.store(at, value, 0); },
    }; } })] });`);
  expect(ruleOf(mutex(plugin))).toBe('assertion');
});

it.each([0, 1, 2])('a lock that tries only when it draws %i is not fair', (draw) => {
  const acquire = `for (;;) if ((yield* cpu.random(3)) === ${draw} && !(${TAKE})) return;`;
  expect(ruleOf(mutex(flagLock(acquire, { fifo: true })))).toBe('fifo');
});

describe('a variable that outlives the run is refused', () => {
  it('even if only a branch that a counter guards would change it', () => {
    const body = `let n = 0; while (!${load('x')}) if (++n > 9) faults.push('slow');`;
    const plugin = cores([body, store('x', 1)], { module: 'const faults = []', verify: 'faults.length === 0' });
    expect(() => checked(plugin)).toThrow('`faults` is changed at plugin.js:3');
  });

  it('even if it is a property of the cpu', () => {
    const plugin = flagLock(`cpu.turns = 0; while ((${TAKE}) && cpu.turns++ < 4);`);
    expect(() => mutex(plugin)).toThrow('`cpu.turns` is changed at plugin.js:2');
  });

  it('but a timed run gives it the rows of a run with no shortcuts', () => {
    const plugins = [
      flagLock(`cpu.gap = 2; while ((yield* cpu.load(at, value)) || (${TAKE})) yield* cpu.work(cpu.gap += 3);`),
    ];
    const [fast, plain] = run({
      workload: 'spinlock',
      lock: 'mine',
      cores: 5,
      ops: 20,
      plugins,
      set: { 'engine.memoise': [true, false] },
    });
    expect(fast.metrics).toEqual(plain.metrics);
  });
});

it('a comment changes nothing that the pass writes', () => {
  const source = (comment) => `function* f(cpu) { let n = 0; for (;;) if (++n > 3) yield* cpu.pause(); } ${comment}`;
  const [plain, commented] = ['', '// transaction( arguments'].map((comment) =>
    instrument(source(comment), { file: 'a.ts' }),
  );
  expect(commented.toString()).toBe(plain.toString());
});

it('source that the pass cannot parse is refused', () => {
  expect(() => instrument('\nclass A { @logged run() {} }', { file: 'a.ts' })).toThrow(/^a.ts:2: .*decorators/);
});

it('a long loop in set-up is not taken to be endless', () => {
  const plugin = cores([store('x', 1)], { setUp: 'let sum = 0; for (let i = 0; i < 12e6; i++) sum ^= i' });
  expect(checked(plugin).verdict).toBe('pass');
});

describe('the clock', () => {
  const timed = (middle) => `const start = yield* cpu.now(); for (;;) {
    const waited = (yield* cpu.now()) - start;
    if (${middle}) return;
    if (!(${TAKE})) return;
  }`;

  it.each(['waited > 1000 && waited < 1003', 'waited === 777', 'waited > 50 && !(waited > 60)'])(
    'tries the lengths for which %s',
    (middle) => {
      expect(ruleOf(mutex(flagLock(timed(middle))))).toBe('mutual-exclusion');
    },
  );

  it.each(['!(yield* cpu.now())', '(yield* cpu.now()) <= 0', '(yield* cpu.now()) > 0'])('can make %s true', (test) => {
    expect(ruleOf(mutex(flagLock(`if (${test}) return; while (${TAKE});`)))).toBe('mutual-exclusion');
  });

  it.each([
    'new Set([first, second]).size === 2',
    'new Set().add(first).add(second).size === 2',
    'new Map().set(first, 1).set(second, 2).size === 2',
    '![first, second].includes(0)',
  ])('can make %s false', (test) => {
    const body = `const first = yield* cpu.now(); const second = yield* cpu.now(); ensure(${test}, '');`;
    expect(ruleOf(checked(cores([body])))).toBe('assertion');
  });

  it('gives no pass where it cannot tell which lengths matter', () => {
    const { verdict, report } = mutex(flagLock(timed('waited % 1000 === 777')), { set: { rounds: 1 } });
    expect([verdict, report]).toEqual([
      'incomplete',
      expect.stringContaining('At my/plugin.js:4 a reading of the clock'),
    ]);
  });

  const timeouts = (onTimeout) => `let n = 0; let end = (yield* cpu.now()) + 100;
    while (${TAKE}) if ((yield* cpu.now()) > end) { end = (yield* cpu.now()) + 100; ${onTimeout} }`;

  it('finds a bug that needs many timeouts, and passes any number of them', () => {
    expect(ruleOf(mutex(flagLock(timeouts('if (++n === 6) return;'))))).toBe('mutual-exclusion');
    expect(mutex(flagLock(timeouts(''))).report).toBe('');
  });

  it('is incomplete with too few jumps for that bug', () => {
    const { report } = mutex(flagLock(timeouts('if (++n === 6) return;')), { clockJumps: 2 });
    expect(report).toMatch(/bound of 2 clock jumps, at my\/plugin.js:\d/);
  });

  it.each([
    ['yield* cpu.work(Math.min(delay, end - now));', 'pass'],
    ['const left = end - now; yield* cpu.work(Math.min(delay, left));', 'pass'],
    ['yield* cpu.work(end - now);', 'pass'],
    ['yield* cpu.work(Math.min(delay, end - now - 100));', 'bad-operand'],
  ])('follows a delay that ends at a deadline: %s', (wait, rule) => {
    const acquire = `let end = (yield* cpu.now()) + 350;
      for (let delay = 8; ${TAKE}; delay *= 2) { const now = yield* cpu.now(); if (now >= end) end = now + 350; ${wait} }`;
    expect(ruleOf(mutex(flagLock(acquire), { limits: { states: 100_000 } }))).toBe(rule);
  });

  it('passes a backoff that waits by the clock', () => {
    const wait = 'const end = (yield* cpu.now()) + d; while ((yield* cpu.now()) < end);';
    expect(mutex(flagLock(`for (let d = 16; ${TAKE}; d = Math.min(2 * d, 128)) { ${wait} }`)).report).toBe('');
  });

  it.each([
    [500, 'pass'],
    [501, 'assertion'],
  ])('moves on by at least the work done: is that %i?', (least, rule) => {
    const body = `const t = yield* cpu.now(); yield* cpu.work(200); yield* cpu.work(300); ensure((yield* cpu.now()) - t >= ${least}, '');`;
    const plugins = [cores([body, body, body])];
    expect([check('mine', { plugins }), fuzz('mine', { plugins, runs: 200 })].map(ruleOf)).toEqual([rule, rule]);
  });

  it('lets two short stretches of time make a long one', () => {
    const body = `const first = yield* cpu.now(); const second = yield* cpu.now(); if (second - first > 64) return;
      const third = yield* cpu.now(); if (third - second <= 64) ensure(third - first <= 64, 'expired');`;
    expect(ruleOf(checked(cores([body])))).toBe('assertion');
  });

  it.each([
    ['', 'pass'],
    ['yield* cpu.work(200);', 'incomplete'],
  ])('lets a loop end by being quick only if it can be, with "%s"', (work, verdict) => {
    const body = `for (;;) { const t = yield* cpu.now(); ${work} if ((yield* cpu.now()) - t < 100) break; }`;
    expect(checked(cores([body]), { limits: { states: 3000 } }).verdict).toBe(verdict);
  });

  it('finds a hang that begins when a deadline has passed', () => {
    const body = 'const t = yield* cpu.now(); yield* cpu.work(200); while ((yield* cpu.now()) - t > 100);';
    expect(ruleOf(checked(cores([body])))).toBe('livelock');
  });

  it('passes one reading that is compared with two deadlines', () => {
    const acquire = `const last = (yield* cpu.now()) + 9000; let next = (yield* cpu.now()) + 50;
      while (${TAKE}) { const now = yield* cpu.now(); if (now > next) next = now + 50; if (now > last) yield* cpu.fence(); }`;
    expect(mutex(flagLock(acquire), { set: { rounds: 1 } }).report).toBe('');
  });

  it('lets two cores work at the same time', () => {
    const first = `const t = yield* cpu.now(); ${store('x', 1)} yield* cpu.fence(); yield* cpu.work(100);
      yield* cpu.spinUntil(y, value, Boolean); ensure((yield* cpu.now()) - t >= 200, 'overlapped');`;
    const second = `yield* cpu.spinUntil(x, value, Boolean); yield* cpu.work(100); ${store('y', 1)}`;
    expect(ruleOf(checked(cores([first, second])))).toBe('assertion');
  });
});

describe('where the states are endless', () => {
  const recursive = (first) => ({
    module: `function* take(cpu, at, tries) { if (${first}) return; if (${TAKE}) yield* take(cpu, at, tries + 1); }`,
  });

  it('a right recursion is incomplete, with the cause', () => {
    const { verdict, report } = mutex(flagLock('yield* take(cpu, at, 0);', recursive('false')));
    expect([verdict, report]).toEqual(['incomplete', expect.stringMatching(/recursed too deeply.*my\/plugin.js:1/)]);
  });

  it('a shallow bug in a recursion is found', () => {
    const plugin = flagLock('yield* take(cpu, at, 0);', recursive('tries === 2 && (yield* cpu.random(2))'));
    expect(ruleOf(mutex(plugin))).toBe('mutual-exclusion');
  });

  it('so is one beside a word that counts for ever', () => {
    const counter = `while (!${load('y')}) yield* cpu.fetchAdd(x, value, 1);`;
    expect(ruleOf(checked(cores([counter, `ensure(${load('x')} !== 2, ''); ${store('y', 1)}`])))).toBe('assertion');
  });
});

describe('the fifo monitor', () => {
  const inBursts = (length) =>
    flagLock(`while (${TAKE}) for (let i = 0; i < ${length} && (yield* cpu.load(at, value)); i++);`, { fifo: true });

  it('knows that a core which polls in long bursts is waiting', () => {
    expect(ruleOf(mutex(inBursts(700)))).toBe('fifo');
  });

  it('gives no pass to an unfair lock that backs off by the clock', () => {
    const acquire = `while (${TAKE}) { const t = yield* cpu.now(); while ((yield* cpu.now()) - t < 50); }`;
    expect(mutex(flagLock(acquire, { fifo: true })).verdict).toBe('incomplete');
  });

  it('says so if it cannot tell', () => {
    const plugin = flagLock(`while (${TAKE}) yield* cpu.transaction(function* () {});`, { fifo: true });
    expect(mutex(plugin, { set: { rounds: 1 } }).verdict).not.toBe('violation');
    expect(mutex(plugin).verdict).not.toBe('pass');
  });
});

it('a plain loop that only reads, for good, is a deadlock that names the word', () => {
  const { rule, details } = checked(cores([`while (!${load('z')}) yield* cpu.pause();`, store('x', 1)])).counterexample;
  expect([rule, details[0]]).toEqual([
    'deadlock',
    'core 0 waits for another core to write cell#1.value, at my/plugin.js:3',
  ]);
});

it('a pass without a kernel claims no IPIs', () => {
  expect(checked(cores([store('x', 1)])).scope).toMatch(
    /with any number of aborts\. Not covered: .*an interrupt anywhere but/,
  );
});
