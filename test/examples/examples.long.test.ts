import { readdirSync, readFileSync } from 'node:fs';
import { assertPass, check, defineScenario, defineSyscall, fuzz, run, syscalls } from 'biglock';
import { describe, expect, it } from 'vitest';
import { loadPlugins } from '../../cli/plugins/index.ts';
import kernelScenario from '../../examples/new-kernel-scenario.ts';
import object, { Charge, Quota } from '../../examples/new-object.ts';
import strategy from '../../examples/new-strategy.ts';
import syscall, { TakeBits } from '../../examples/new-syscall.ts';
import workload from '../../examples/new-workload.ts';
import racy from '../../examples/racy-syscall.ts';
import { project } from './project.ts';

// These have plain wait loops, which need the instrumenting pass.
const [lock, scenario] = (await loadPlugins(['examples/new-lock.ts', 'examples/new-scenario.ts'])).plugins;

const SAFE = ['bkl', 'fine', 'rtm'];
/** The manual's commands run the full campaigns. */
const runs = 25;

/** One thread, with a cap of badge 5 to one object. */
const alone = (type, program) =>
  defineScenario({
    name: 'alone',
    kernel: true,
    setUp: (bench) => ({
      image: bench.boot((system) => {
        const cspace = system.cnode();
        const cap = system.grant(cspace, system.object(type), { badge: 0b101 });
        system.thread({ cspace, program: (user) => program(user, cap) });
      }),
    }),
  });

it('every example loads with --plugin, all at once', async () => {
  const { run, path } = project();
  const files = readdirSync(path('examples')).filter((name) => name.endsWith('.ts'));
  const plugins = files.map((name) => `--plugin examples/${name}`).join(' ');
  const { status, json, stderr } = await run(
    `run signals --strategy hybrid --lock partitioned --cores 2 --ops 10 --format json ${plugins}`,
  );
  expect(status, stderr).toBe(0);
  expect(json().rows).toMatchObject([{ valid: true, strategy: 'hybrid', lock: 'partitioned' }]);
});

describe('new-syscall and new-object', () => {
  it.each(SAFE)('pass under %s', (strategy) => {
    const result = fuzz({ strategy, runs, plugins: [syscall, object] });
    assertPass(result);
    const { TakeBits, Charge } = result.coverage.syscalls;
    expect(Math.min(TakeBits.NoError, Charge.NoError)).toBeGreaterThan(0);
  });

  it('TakeBits leaves the other bits pending', () => {
    const scenario = alone('notification', function* (user, cap) {
      yield* user.syscall(syscalls.Signal, { cap });
      expect((yield* user.syscall(TakeBits, { cap, mask: 0b011 })).words).toEqual([0b001]);
      expect((yield* user.syscall(syscalls.Poll, { cap })).badge).toBe(0b100);
    });
    assertPass(check(scenario, { plugins: [syscall] }));
  });

  it.each([
    ['invariant', undefined, 5, /within_quota: quota#0 has given out 5 of 4/],
    ['model', Charge.model, 2, /model: Charge left another state than the model gives/],
  ])('a wrong Charge is caught by the %s', (_, model, used, report) => {
    const handler = (k, { cap }) => k.store(cap.object, Quota.struct.used, used);
    const wrong = defineSyscall({ ...Charge, handler, model });
    const scenario = alone('quota', (user, cap) => user.syscall(wrong, { cap, amount: 1 }));
    expect(check(scenario, { plugins: [{ ...object, syscalls: [wrong] }] }).report).toMatch(report);
  });
});

describe('racy-syscall', () => {
  it('fails under fine, at its own line', () => {
    const result = fuzz({ strategy: 'fine', plugins: [racy] });
    expect(() => assertPass(result)).toThrow(/lock-ownership: .* in Discard, at examples\/racy-syscall.ts:13\)/);
  });

  it.each(['bkl', 'rtm'])('passes under %s', (strategy) => {
    assertPass(fuzz({ strategy, runs, plugins: [racy] }));
  });
});

describe('new-lock', () => {
  it.each([
    { memory: 'tso', cores: 3 },
    { memory: 'pso', cores: 2, set: { rounds: 3 } },
    { memory: 'tso', cores: 2, set: { elide: true } },
  ])('excludes with %j', (options) => {
    assertPass(check('mutex', { lock: 'partitioned', plugins: [lock], ...options }));
  });

  it('makes less traffic than the ticket lock', () => {
    const rows = run({ workload: 'spinlock', lock: ['ticket', 'partitioned'], cores: 16, ops: 20, plugins: [lock] });
    const [ticket, partitioned] = rows.map(({ metrics }) => metrics.missesPerOp);
    expect(partitioned).toBeLessThan(ticket);
  });
});

describe('bakery', () => {
  const source = readFileSync('examples/bakery.ts', 'utf8');
  async function verdictOf(edited, options) {
    const { plugins } = await loadPlugins([project({ 'bakery.ts': edited }).path('bakery.ts')]);
    const { verdict, counterexample } = check('mutex', { lock: 'bakery', plugins, ...options });
    return counterexample?.rule ?? verdict;
  }

  it.each([{ memory: 'pso' }, { cores: 3, set: { rounds: 1 } }])('passes with %j', async (options) => {
    expect(await verdictOf(source, options)).toBe('pass');
  });

  it.each([
    ['mutual-exclusion', /(choosing, 1\);)\s+yield\* cpu.fence\(\);/, '$1'],
    ['mutual-exclusion', /(choosing, 0\);)\s+yield\* cpu.fence\(\);/, '$1'],
    ['mutual-exclusion', 'while (yield* cpu.load(other, choosing));', ''],
    ['deadlock', 'id < cpu.id', 'id !== cpu.id'],
  ])('breaks %s without %s', async (rule, from, to) => {
    expect(await verdictOf(source.replace(from, to))).toBe(rule);
  });
});

describe('new-strategy', () => {
  it('passes the fuzzer', () => {
    assertPass(fuzz({ strategy: 'hybrid', runs, plugins: [strategy] }));
  });

  it('wastes no transaction on a long Revoke', () => {
    const options = { workload: 'revoke', cores: 1, ops: 1, set: { caps: 2000 }, plugins: [strategy] };
    const [rtm, hybrid] = run({ ...options, strategy: ['rtm', 'hybrid'] }).map(
      ({ metrics }) => metrics.aborts.capacity,
    );
    expect(rtm).toBeGreaterThan(0);
    expect(hybrid).toBe(0);
  });
});

it('new-workload is faster where cores share nothing', () => {
  const options = { workload: 'signals', strategy: 'fine', cores: 4, ops: 30, plugins: [workload] };
  const [apart, shared] = run({ ...options, set: { shared: [false, true] } });
  expect([apart.valid, shared.valid]).toEqual([true, true]);
  expect(apart.metrics.opsPerSecond).toBeGreaterThan(1.5 * shared.metrics.opsPerSecond);
});

it.each([
  ['tso', false, 'pass'],
  ['pso', false, 'violation'],
  ['pso', true, 'pass'],
])('new-scenario under %s with fence=%s is a %s', (memory, fence, verdict) => {
  expect(check('publish', { memory, set: { fence }, plugins: [scenario] }).verdict).toBe(verdict);
});

it.each([...SAFE, 'none'])('new-kernel-scenario under %s', (strategy) => {
  const { verdict } = check('all-signal', { strategy, plugins: [kernelScenario] });
  expect(verdict).toBe(strategy === 'none' ? 'violation' : 'pass');
});
