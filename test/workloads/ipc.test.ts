import { describe, expect, it, vi } from 'vitest';
import { Context } from '../../kernel/context.ts';
import { Tcb } from '../../kernel/layout/objects.ts';
import { haswell } from '../../machine/presets/haswell.ts';
import { sabre } from '../../machine/presets/sabre.ts';
import { InputError } from '../../support/errors.ts';
import { machineWith } from '../support/machine.ts';
import { metricsOf, rowOf, SAFE_STRATEGIES } from '../support/rows.ts';

const ipc = (strategy, params, point) => metricsOf('ipc', { strategy, params, ...point });

describe('scaling on haswell', () => {
  const throughput = (strategy, cores) => ipc(strategy, {}, { cores }).opsPerSecond;
  const speedUp = (strategy) => throughput(strategy, 8) / throughput(strategy, 1);

  it.each(['none', 'fine', 'rtm'])('%s is 7.5 times as fast on eight cores', (strategy) => {
    expect(speedUp(strategy)).toBeGreaterThanOrEqual(7.5);
  });

  it('bkl stays under 2.5 times', () => expect(speedUp('bkl')).toBeLessThan(2.5));

  it('on one core none is fastest and fine slowest, by 15 to 40%', () => {
    const [none, bkl, fine, rtm] = ['none', ...SAFE_STRATEGIES].map((strategy) => throughput(strategy, 1));
    expect(none).toBeGreaterThan(Math.max(bkl, rtm));
    expect(fine).toBeLessThan(Math.min(bkl, rtm));
    expect(none / fine).toBeGreaterThanOrEqual(1.15);
    expect(none / fine).toBeLessThanOrEqual(1.4);
  });
});

describe('layout', () => {
  it('padded endpoints give no aborts', () => {
    expect(ipc('rtm', {}, { cores: 8 })).toMatchObject({ abortRate: 0, fallbacks: 0 });
  });

  it("packed ones give conflicts, each between different cores' endpoints", () => {
    const contested = [];
    const observe = (memory) => ({
      transaction: (core, begin, end, abort) =>
        abort?.cause === 'conflict' && contested.push([core, memory.describe(abort.address)]),
    });
    expect(ipc('rtm', { layout: 'packed' }, { options: { observe } }).aborts.conflict).toBeGreaterThan(0);
    const onEndpoints = contested.filter(([, word]) => word.startsWith('endpoint'));
    expect(onEndpoints.length).toBeGreaterThan(0);
    expect(onEndpoints.filter(([core, word]) => word.startsWith(`endpoint#${core}.`))).toEqual([]);
  });
});

describe('placement', () => {
  describe.each(['shared-server', 'cross-core'])('%s', (placement) => {
    it.each(SAFE_STRATEGIES)('is valid under %s', (strategy) => {
      expect(ipc(strategy, { placement, length: 6 }).operations).toBeGreaterThanOrEqual(4 * 30);
    });
  });

  it.each([
    [2, 1],
    [4, 2],
    [8, 3],
  ])('a shared server under none is invalid on %i cores, and says what broke', (cores, seed) => {
    const { valid, violation } = rowOf('ipc', {
      strategy: 'none',
      cores,
      seed,
      params: { placement: 'shared-server' },
    });
    expect(valid).toBe(false);
    expect(violation).toMatch(/^[a-z_-]+: .*(client|server|endpoint|runQueue|tcb)/);
  });
});

describe("rtm's fallback", () => {
  const params = { placement: 'shared-server', length: 2 };

  it('carries every entry with rtm.retries=0', () => {
    const { transactions, fallbacks, operations } = ipc('rtm', { ...params, 'rtm.retries': 0 });
    expect(transactions).toBe(0);
    expect(fallbacks).toBeGreaterThanOrEqual(1.9 * operations);
  });

  it('carries every entry on a machine whose transactions always abort', () => {
    const machine = machineWith({ rtm: { alwaysAbort: true } }, haswell);
    const { abortRate, fallbacks, operations } = ipc('rtm', params, { machine });
    expect(abortRate).toBe(1);
    expect(fallbacks).toBeGreaterThanOrEqual(1.9 * operations);
  });

  it('is no substitute for RTM: sabre is refused', () => {
    const run = () => rowOf('ipc', { strategy: 'rtm', machine: sabre });
    expect(run).toThrow(InputError);
    expect(run).toThrow('Strategy rtm needs RTM, and sabre has none.');
  });
});

describe('parameters', () => {
  const roundTrip = (params) => ipc('bkl', params, { cores: 1 }).cyclesPerOp;

  it('a delay comes before each of the two syscalls', () => {
    expect(roundTrip({ delay: 1000 }) - roundTrip({})).toBeCloseTo(2 * (1000 + haswell.costs.delayLoop), -1);
  });

  it.each([{ length: 5 }, { length: 4, 'kernel.fastpath': false }])('%j pays for the slowpath twice', (params) => {
    const { slowpath, fastpath } = haswell.costs;
    expect(roundTrip(params) - roundTrip({ length: 4 })).toBeGreaterThan(2 * (slowpath - fastpath));
  });

  it.each([
    [{ length: 121 }, '"121" is no value for length'],
    [{ placement: 'far' }, 'local, cross-core, shared-server'],
    [{ dealy: 1 }, 'Did you mean "delay"?'],
  ])('refuses %j', (params, message) => {
    expect(() => rowOf('ipc', { strategy: 'bkl', params })).toThrow(message);
  });
});

it('the workload catches a kernel that garbles a word', ({ onTestFinished }) => {
  const { store } = Context.prototype;
  const spy = vi.spyOn(Context.prototype, 'store').mockImplementation(function (at, field, value) {
    return store.call(this, at, field, field === Tcb.resultWords[1] ? value + 1 : value);
  });
  onTestFinished(() => spy.mockRestore());
  expect(rowOf('ipc', { strategy: 'bkl', cores: 1, params: { length: 2 } }).violation).toMatch(
    /^torn-message: server#0/,
  );
});

describe('remote calls', () => {
  const pointOf = (params) => ({ strategy: 'fine', lock: 'clh', cores: 3, ops: 100, params });

  it('cost misses in proportion to their share', () => {
    const [none, some, all] = [0, 0.25, 1].map((remote) => metricsOf('ipc', pointOf({ remote })).missesPerOp);
    expect(none).toBe(0);
    expect(some / all).toBeGreaterThan(0.15);
    expect(some / all).toBeLessThan(0.35);
  });

  it('need a server on each core', () => {
    expect(() => rowOf('ipc', pointOf({ remote: 0.5, placement: 'shared-server' }))).toThrow(
      'cannot go with placement=shared-server',
    );
  });
});
