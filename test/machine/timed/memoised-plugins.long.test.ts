import { afterEach, describe, expect, it, vi } from 'vitest';
import { loadPlugins } from '../../../cli/plugins/index.ts';
import { run } from '../../../index.ts';
import { Memoised } from '../../../machine/timed/memoised.ts';
import { workspace } from '../../cli/biglock.ts';

/** Three cores share a gate. The handler does `inside`, and each thread does `between` after each syscall. */
const source = ({ top = '', inside, between = '' }) => `
import { arg, defineObjectType, definePlugin, defineSyscall, defineWorkload, fail, again, Rights, word } from 'biglock';
import * as other from './other.ts';
import { level, raise } from './other.ts';
const Gate = defineObjectType('gate', { value: word() }, { queues: ['waiters'] });
${top}
const Pass = defineSyscall({
  name: 'Pass', args: { cap: arg.cap('gate') }, exclusive: false,
  *handler(k, { cap }) {
    yield* k.lock(cap.object, Gate.struct.lock);
    const value = yield* k.load(cap.object, Gate.struct.value);
    ${inside};
    yield* k.store(cap.object, Gate.struct.value, (value + 1) % 3);
  },
});
const gates = defineWorkload({
  name: 'gates', description: 'a test', kernel: true,
  plan: (bench) => ({ image: bench.boot((system) => {
    const cspace = system.cnode();
    const cap = system.grant(cspace, system.object('gate'));
    for (let core = 0; core < system.cores; core++)
      system.thread({ core, cspace, *program(user) {
        do {
          yield* user.syscall(Pass, { cap });
          ${between};
          yield* user.cpu.work(300, 'uniform');
        } while (yield* user.cpu.completeOperation());
      } });
  }) }),
});
export default definePlugin({ objectTypes: [Gate], syscalls: [Pass], workloads: [gates] });`;

const OTHER = 'export let level = 0; export function raise() { level = (level + 7) % 50; }';

/** The metrics under each strategy, and how often a core went back to its generator. */
async function outcomeOf(parts, memoise) {
  const { path } = workspace({ 'gates.ts': source(parts), 'other.ts': OTHER });
  const { plugins } = await loadPlugins([path('gates.ts')]);
  const giveUp = vi.spyOn(Memoised.prototype, 'giveUp').mockClear();
  const resume = vi.spyOn(Memoised.prototype, 'resume').mockClear();
  const set = { 'engine.memoise': memoise };
  const rows = run({
    workload: 'gates',
    strategy: ['bkl', 'fine', 'rtm', 'combining'],
    cores: 3,
    ops: 25,
    set,
    plugins,
  });
  expect(rows.map(({ violation }) => violation)).toEqual(rows.map(() => undefined));
  expect(resume.mock.calls.length > 0).toBe(memoise);
  return {
    metrics: rows.map(({ metrics }) => metrics),
    gaveUp: giveUp.mock.contexts.filter(({ automaton }) => !automaton.purity.isPure).length,
  };
}

afterEach(() => vi.restoreAllMocks());

const work = (cycles) => `yield* k.cpu.work(${cycles})`;

describe("a plug-in's handler gives the same rows with and without memoising", () => {
  it.each([
    ['does nothing more', { inside: '' }],
    ['fails', { inside: "if (cap.rights & Rights.Grant && value > 5) return fail('IllegalOperation')" }],
    [
      'has a helper',
      {
        top: 'function* wait(k, n) { yield* k.cpu.work(10 * n); return { n }; }',
        inside: work('(yield* wait(k, value)).n'),
      },
    ],
    [
      'has an array of its own',
      { inside: `const list = [1]; list.push(value); ${work('Math.max(...list.map((n) => 9 * n))')}` },
    ],
    [
      'has a loop and a closure',
      {
        inside: `let sum = 0; const add = (n) => { sum += n; }; for (let n = 0; n < value; n++) add(n); ${work('sum')}`,
      },
    ],
    ['would count on a path that it never takes', { top: 'let calls = 0;', inside: 'if (value > 5) calls++' }],
    ['draws a number', { inside: work('20 * (yield* k.cpu.random(2))') }],
    [
      'sleeps',
      {
        inside:
          'if (value === 1) yield* k.block(cap.object, Gate.queues.waiters, { timeout: 900 }); else yield* k.wakeAll(cap.object, Gate.queues.waiters)',
      },
    ],
  ])('and stays memoised, if it %s', async (_what, parts) => {
    expect(await outcomeOf(parts, true)).toEqual(await outcomeOf(parts, false));
  });

  it.each([
    ['counts in a variable', { top: 'let calls = 0;', inside: work('calls++ % 40') }],
    [
      'counts on a rare path, for a thread to read',
      { top: 'let calls = 0;', inside: 'if (value === 2) calls++', between: 'yield* user.cpu.work(calls)' },
    ],
    [
      'appends to a log',
      { top: 'const log = [];', inside: 'log.push(value)', between: 'yield* user.cpu.work(log.length)' },
    ],
    ["reads a thread's variable", { top: 'let n = 0;', inside: work('n'), between: 'n++' }],
    ["reads a thread's object", { top: 'const box = { n: 0 };', inside: work('box.n'), between: 'box.n++' }],
    [
      'reads what JSON.parse made',
      { top: 'const { box } = JSON.parse(\'{"box":{"n":0}}\');', inside: work('box.n'), between: 'box.n++' },
    ],
    [
      'gets such an object from a helper',
      {
        top: 'const { box } = JSON.parse(\'{"box":{"n":0}}\'); function* get() { return box; }',
        inside: work('(yield* get()).n'),
        between: 'box.n++',
      },
    ],
    ['reads a property of a function', { top: 'function f() {} f.n = 0;', inside: work('f.n'), between: 'f.n++' }],
    ['reads a property added to its type', { top: 'Gate.n = 0;', inside: work('Gate.n'), between: 'Gate.n++' }],
    [
      'reads a global',
      { top: 'globalThis.gateCalls = 0;', inside: work('gateCalls'), between: 'globalThis.gateCalls++' },
    ],
    ['reads an imported variable', { inside: work('level'), between: 'raise()' }],
    ['reads one through its module', { inside: work('other.level'), between: 'raise()' }],
    ['spreads a shared array', { top: 'const list = [0];', inside: work('Math.max(...list)'), between: 'list[0]++' }],
    ['converts a shared array', { top: 'const list = [0];', inside: work('list * 1'), between: 'list[0]++' }],
    ['calls a bound method', { top: 'const list = []; const add = list.push.bind(list);', inside: work('add(1)') }],
    [
      'moves an iterator on',
      {
        top: 'function* naturals() { for (let n = 0; ; n++) yield n; } const numbers = naturals();',
        inside: work('numbers.next().value'),
      },
    ],
    ['keeps a count on its cpu', { inside: `k.cpu.calls = (k.cpu.calls ?? 0) + 1; ${work('k.cpu.calls')}` }],
    [
      'changes a local in a retry',
      { inside: `let n = 0; yield* k.cpu.retry(function* () { ${work(5)}; if (n++ < value) return again(); })` },
    ],
    [
      "keeps what a spin's condition saw",
      {
        inside: `let seen = 0; yield* k.cpu.spinUntil(cap.object, Gate.struct.value, (v) => (seen = v) >= 0); ${work('30 * seen')}`,
      },
    ],
  ])('and runs as a generator, if it %s', async (_what, parts) => {
    const memoised = await outcomeOf(parts, true);
    const plain = await outcomeOf(parts, false);
    expect(memoised.metrics).toEqual(plain.metrics);
    expect(memoised.gaveUp).toBeGreaterThan(0);
  });

  it('and prints as often', async () => {
    const folder = workspace({
      'gates.ts': source({ inside: "if (value === 2) console.log('passed')" }),
      'other.ts': OTHER,
    });
    const lines = [];
    for (const memoise of [true, false]) {
      const { stderr } = await folder.run(
        `run gates --plugin gates.ts --strategy fine --cores 3 --ops 25 --set engine.memoise=${memoise}`,
      );
      lines.push(stderr.match(/passed/g).length);
    }
    expect(lines[0]).toBeGreaterThan(25);
    expect(lines[0]).toBe(lines[1]);
  });
});
