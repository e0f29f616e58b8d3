import { check, fuzz, run } from 'biglock';
import { describe, expect, it } from 'vitest';
import { flagLock, setting } from '../support/plugin.ts';

const TAKE = 'yield* cpu.exchange(at, value, 1)';
const mutex = (plugin, options) => check('mutex', { lock: 'mine', plugins: [plugin], ...options });
const ruleOf = ({ verdict, counterexample }) => counterexample?.rule ?? verdict;

describe('a lock passes, with few states, if it waits', () => {
  it.each([
    ['in a while loop', `while (${TAKE});`],
    ['in nested loops', `do { while (yield* cpu.load(at, value)) yield* cpu.pause(); } while (${TAKE});`],
    ['in an endless for loop', `for (;;) if (!(${TAKE})) return;`],
    ['in a helper', 'yield* spin(cpu, at);', { module: `function* spin(cpu, at) { while (${TAKE}); }` }],
    ['with a delay that doubles for ever', `for (let d = 1; ${TAKE}; d *= 2) yield* cpu.work(d);`],
    ['with a random delay', `let d = 9000; while (${TAKE}) yield* cpu.work(yield* cpu.random(d *= 2));`],
    ['with a run of pauses', `let n = 1; while (${TAKE}) { for (let i = 0; i < n; i++) yield* cpu.pause(); n *= 2; }`],
    [
      'with a delay that a helper works out',
      `let d = 1; while (${TAKE}) yield* wait(cpu, (d = twice(d)));`,
      { module: 'const twice = (n) => 2 * n; function* wait(cpu, n) { yield* cpu.work(n); }' },
    ],
    ['and counts its spins', `let spins = 0; while (${TAKE}) spins++; yield* cpu.sample('spins', spins);`],
    [
      'and times its wait',
      `const t = yield* cpu.now(); while (${TAKE}); yield* cpu.sample('wait', (yield* cpu.now()) - t);`,
    ],
    [
      'in a retry that doubles a variable',
      `let d = 1; yield* cpu.retry(function* () { if (!(${TAKE})) return; yield* cpu.work(d *= 2); return again(); });`,
    ],
    [
      'with a backoff object',
      `const b = new Backoff(); while (${TAKE}) yield* b.wait(cpu);`,
      {
        module:
          'class Backoff { #d = 1; *wait(cpu) { yield* cpu.work(this.#d); this.#d = Math.min(4, 2 * this.#d); } }',
      },
    ],
    ['with a scratch array', `for (;;) { const seen = []; seen.push(${TAKE}); if (!seen[0]) break; }`],
  ])('%s', (_, acquire, options) => {
    const { verdict, report, states, unguarded, bounds } = mutex(flagLock(acquire, options), {
      limits: { states: 5000 },
    });
    expect({ verdict, report, unguarded }).toEqual({ verdict: 'pass', report: '', unguarded: undefined });
    expect(states).toBeLessThan(200);
    expect(bounds.clockJumps).toBeUndefined();
  });
});

describe('a lock that gives up waiting is caught, if it counts', () => {
  it.each([
    ['in a local', `let n = 0; while ((${TAKE}) && ++n < 300);`],
    ['in a for loop', `for (let n = 0; n < 7; n++) if (!(${TAKE})) return;`],
    ['in an outer loop', `for (let n = 0; n < 3; n++) for (let m = 0; m < 3; m++) if (!(${TAKE})) return;`],
    ['in its delay', `let d = 1; while (${TAKE}) { yield* cpu.work(d); if ((d *= 2) > 1000) break; }`],
    [
      'in a variable of a retry',
      `let n = 0; yield* cpu.retry(function* () { if ((${TAKE}) && ++n < 9) return again(); });`,
    ],
    [
      'in a closure',
      `const tired = patience(6); while ((${TAKE}) && !tired());`,
      { module: 'const patience = (n) => () => n-- === 0;' },
    ],
    [
      "in its caller's object",
      `const me = { n: 0 }; yield* spin(cpu, at, me);`,
      { module: `function* spin(cpu, at, me) { while ((${TAKE}) && me.n < 6) me.n++; }` },
    ],
    ['through an alias', `let n = 0; const o = { x: 0 }; while ((${TAKE}) && o.x < 6) { const p = o; p.x = n++; }`],
    ['in an array', `const tries = []; while ((${TAKE}) && tries.length < 6) tries.push(1);`],
    ['in a set', `const tries = new Set(); while ((${TAKE}) && tries.size < 6) tries.add(tries.size);`],
    [
      'in a private field',
      `const p = new Patience(); while ((${TAKE}) && p.lasts());`,
      { module: 'class Patience { #n = 6; lasts() { return this.#n-- > 0; } }' },
    ],
    ['in new objects', `let me = { n: 0 }; while ((${TAKE}) && me.n < 6) me = { n: me.n + 1 };`],
    ['through Object.assign', `const me = { n: 0 }; while ((${TAKE}) && me.n < 6) Object.assign(me, { n: me.n + 1 });`],
    ['in an iterator', `const left = [1, 2, 3, 4].values(); while ((${TAKE}) && !left.next().done);`],
    [
      'in the condition of a spin',
      `let n = 0; while (${TAKE}) { n++; yield* cpu.spinUntil(at, value, (held) => held || n); if (n > 5) break; }`,
    ],
    ['cycles', `const end = (yield* cpu.now()) + 5e9; while ((${TAKE}) && (yield* cpu.now()) < end);`],
  ])('%s', (_, acquire, options) => {
    expect(ruleOf(mutex(flagLock(acquire, options)))).toBe('mutual-exclusion');
  });
});

it('a loop that never reads the word again is a livelock', () => {
  expect(ruleOf(mutex(flagLock(`const held = ${TAKE}; while (held) yield* cpu.work(10);`)))).toBe('livelock');
});

it('a loop whose state grows for ever is incomplete, and its variable is named', () => {
  const plugin = flagLock(`let tries = 0; while (${TAKE}) tries++; return tries;`);
  const { verdict, report } = mutex(plugin, { limits: { states: 2000 } });
  expect(verdict).toBe('incomplete');
  expect(report).toContain('`tries` (plugin.js:2)');
});

it('a task that is run twice does nothing the second time, so the lock is caught', () => {
  const plugin = flagLock(`const take = (function* () { return ${TAKE}; })(); while (yield* take);`);
  expect(ruleOf(mutex(plugin))).toBe('mutual-exclusion');
});

describe('in the kernel', () => {
  const plugins = [flagLock(`while ((yield* cpu.load(at, value)) || (${TAKE}));`)];

  it('a plain loop serves remote calls while it waits', () => {
    expect(check('suspend-remote', { lock: 'mine', ticks: 0, plugins }).report).toBe('');
    expect(fuzz({ lock: 'mine', runs: 30, plugins }).report).toBe('');
    expect(run({ workload: 'ipc', strategy: 'bkl', lock: 'mine', cores: 3, ops: 20, plugins })[0].valid).toBe(true);
  });

  it('fuzz catches a lock that steals, by count or by the clock', () => {
    for (const tired of ['++n > 5', '(yield* cpu.now()) > t + 1000']) {
      const thief = flagLock(`let n = 0; const t = yield* cpu.now(); while ((${TAKE}) && !(${tired}));`);
      expect(fuzz({ lock: 'mine', runs: 30, plugins: [thief] }).verdict).toBe('violation');
    }
  });
});

describe('the clock', () => {
  const outcomesOf = (body, options) => {
    const plugin = setting(`${body}; return { image: { memory, cores }, verify: (m) => SEEN.add(m.read(y, value)) };`, {
      module: 'const SEEN = (globalThis.seen = new Set())',
    });
    const result = check('mine', { plugins: [plugin], ...options });
    return { ...result, seen: [...globalThis.seen].sort() };
  };
  const TIMEOUT = `const cores = [(cpu) => cpu.store(x, value, 1), function* (cpu) {
    const end = (yield* cpu.now()) + 100;
    while (!(yield* cpu.load(x, value))) if ((yield* cpu.now()) > end) return yield* cpu.store(y, value, 1);
  }]`;

  it('lets a timeout both fire and not fire, with no bound on the jumps', () => {
    expect(outcomesOf(TIMEOUT)).toMatchObject({ verdict: 'pass', seen: [0, 1] });
  });

  it('moves on for a program that only waits for it, however often', () => {
    const body = `const cores = [function* (cpu) {
      for (let i = 0; i < 8; i++) { const end = (yield* cpu.now()) + 100; while ((yield* cpu.now()) < end); }
      yield* cpu.store(y, value, 7);
    }]`;
    expect(outcomesOf(body)).toMatchObject({ verdict: 'pass', seen: [7] });
  });

  it('never runs backwards, from one core to another', () => {
    const body = `const cores = [function* (cpu) { yield* cpu.store(x, value, yield* cpu.now()); }, function* (cpu) {
      ensure((yield* cpu.load(x, value)) <= (yield* cpu.now()) >>> 0, 'backwards');
    }]`;
    expect(outcomesOf(body)).toMatchObject({
      verdict: 'incomplete',
      report: expect.stringMatching(/^At my.plugin.js:2 a reading/),
    });
  });

  it('gives no pass to a core that retries for ever', () => {
    const body = `const cores = [function* (cpu) {
      let end = 0;
      while (!(yield* cpu.load(x, value))) if ((yield* cpu.now()) > end) end = yield* cpu.now(), yield* cpu.fence();
    }]`;
    expect(outcomesOf(body)).toMatchObject({
      verdict: 'incomplete',
      report: expect.stringMatching(/clock jumps.*plugin.js:3/),
    });
  });
});

it.each([
  ['while (yield* cpu.testAndSet(at, value));', /cpu.testAndSet is not an instruction.* exchange .*plugin.js:2/],
  ['const wait = () => {}; yield* wait();', /neither an instruction nor a generator.*plugin.js:2/],
])('says what is wrong with %s', (acquire, message) => {
  expect(check('mutex', { lock: 'mine', plugins: [flagLock(acquire)] }).report.replaceAll('\n', ' ')).toMatch(message);
});
