import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { COMMITTED } from '../../../htm/status.ts';
import { Transaction } from '../../../htm/transaction.ts';
import { Coherence } from '../../../machine/timed/coherence.ts';
import { Cell, machineWith, range, runCores, sum, withCells } from '../../support/machine.ts';

const LINES = 6;
const CORES = 3;
const TINY = machineWith({ l1: { bytes: 4 * 64, ways: 2 } });

const line = fc.nat(LINES - 1);
const stepsOf = (step) => fc.array(step, { minLength: 4, maxLength: 25, size: 'max' });
const scriptsOf = (step) => fc.array(stepsOf(step), { minLength: CORES, maxLength: CORES });
const setting = fc.record({
  seed: fc.nat(),
  machine: fc
    .record({ kind: fc.constantFrom('bus', 'directory'), jitter: fc.nat(8), reach: fc.constantFrom(1, 20, 39) })
    .map((interconnect) => machineWith({ interconnect }, TINY)),
});
const holds = (property) => fc.assert(property, { seed: 1, numRuns: 100, endOnFailure: true });
const fails = (property) => expect(fc.check(property, { seed: 1, numRuns: 100, endOnFailure: true }).failed).toBe(true);

afterEach(() => vi.restoreAllMocks());

describe('each line has one writer or many readers', () => {
  const property = fc.property(stepsOf(fc.tuple(fc.constantFrom(0, 1, 33), line, fc.boolean())), (accesses) => {
    const coherence = new Coherence(TINY, 34, LINES + 1, { snooped() {}, evicted() {} });
    const statesOf = (line) => [0, 1, 33].map((core) => coherence.state(core, line + 1));
    return accesses.every(([core, line, write], step) => {
      if (!coherence.hit(core, line + 1, write, step + 1)) coherence.fetch(core, line + 1, write, step + 1);
      const own = coherence.state(core, line + 1);
      const copies = range(LINES).map((each) => statesOf(each).filter((state) => state !== 'invalid'));
      const coherent = copies.every((held) => held.length <= 1 || held.every((state) => state === 'shared'));
      return coherent && (write ? own === 'modified' : own !== 'invalid');
    });
  });

  it('holds', () => holds(property));

  it('catches a cache that ignores invalidations', () => {
    vi.spyOn(Coherence.prototype, 'drop').mockReturnValue(undefined);
    fails(property);
  });

  it('catches a core that supplies a line which it has evicted', () => {
    vi.spyOn(Coherence.prototype, 'evict').mockReturnValue(undefined);
    const coherence = new Coherence(TINY, 2, LINES + 1, { snooped() {}, evicted() {} });
    for (const line of [1, 3, 5]) coherence.fetch(0, line, false, line);
    expect(() => coherence.fetch(1, 1, false, 6)).toThrow('Core 0 would supply line 1, which is not in its cache');
  });
});

describe('a load returns the last write in simulated time', () => {
  const step = fc.record({ write: fc.boolean(), line, pause: fc.nat(60) });

  /** A hit takes effect when it is issued, and a miss when it is served: ahead of any hit at that same time. */
  const property = (sabotage = (cpu) => cpu) =>
    fc.property(setting, scriptsOf(step), (options, scripts) => {
      const { memory, cells } = withCells(LINES);
      const events = [];
      const servedAt = [];
      function* program(realCpu) {
        const cpu = sabotage(realCpu);
        for (const [index, { write, line, pause }] of scripts[cpu.id].entries()) {
          yield* cpu.work(pause);
          const issuedAt = yield* cpu.now();
          servedAt[cpu.id] = undefined;
          let value = 100 * cpu.id + index + 1;
          if (write) yield* cpu.store(cells[line], Cell.value, value);
          else value = yield* cpu.load(cells[line], Cell.value);
          events.push({ time: servedAt[cpu.id] ?? issuedAt + 0.5, write, line, value });
        }
      }
      const observer = { miss: (core, time) => (servedAt[core] = time) };
      runCores(memory, Array(CORES).fill(program), { ...options, observer });
      const latest = Array(LINES).fill(0);
      events.sort((a, b) => a.time - b.time);
      for (const { write, line, value } of events) {
        if (write) latest[line] = value;
        else if (value !== latest[line]) return false;
      }
      return true;
    });

  it('holds', () => holds(property()));

  it('catches a core that keeps stale values', () => {
    const forgetful = (cpu) => {
      const seen = new Map();
      function* load(cell, field) {
        if (!seen.has(cell)) seen.set(cell, yield* cpu.load(cell, field));
        return seen.get(cell);
      }
      return Object.assign(Object.create(cpu), { load });
    };
    fails(property(forgetful));
  });
});

/** Cores move units between accounts in transactions, audit them, and look at them with plain loads. */
const bankStep = fc.record({
  action: fc.constantFrom('transfer', 'transfer', 'abandon', 'audit', 'peek', 'tally'),
  from: line,
  to: line,
  pause: fc.nat(300),
});
const OPENING_BALANCE = 100;
const IN_FLIGHT = 0xdead;

function runBank(scripts, { sabotage, ...options }) {
  const { memory, cells, valueOf } = withCells(LINES);
  sabotage?.(memory);
  const expected = Array(LINES).fill(OPENING_BALANCE);
  const problems = new Set();
  let tallies = 0;
  for (const cell of cells) memory.write(cell, Cell.value, OPENING_BALANCE);

  function* transfer(cpu, { action, from, to, pause }) {
    const status = yield* cpu.transaction(function* () {
      const balance = yield* cpu.exchange(cells[from], Cell.value, IN_FLIGHT);
      yield* cpu.work(pause);
      yield* cpu.store(cells[from], Cell.value, balance - 1);
      if (action === 'abandon') yield* cpu.xabort(1);
      yield* cpu.store(cells[to], Cell.value, (yield* cpu.load(cells[to], Cell.value)) + 1);
      yield* cpu.store(cells[to], Cell.other, (yield* cpu.load(cells[to], Cell.other)) + 1);
      // A core keeps a line until a prompt commit, so a plain write can come between only if it tarries.
      yield* cpu.work(pause);
    });
    if (status !== COMMITTED) return;
    expected[from]--;
    expected[to]++;
    tallies++;
  }

  const ACTIONS = {
    transfer,
    abandon: transfer,
    // It reads more lines than the cache holds, and must not see a wrong total even if it then aborts.
    audit: (cpu) =>
      cpu.transaction(function* () {
        let total = 0;
        for (const cell of cells) total += yield* cpu.load(cell, Cell.value);
        if (total !== LINES * OPENING_BALANCE) problems.add('not isolated');
      }),
    *peek(cpu, { from }) {
      if ((yield* cpu.load(cells[from], Cell.value)) === IN_FLIGHT) problems.add('not isolated from a plain load');
    },
    *tally(cpu, { to }) {
      yield* cpu.fetchAdd(cells[to], Cell.other, 1);
      tallies++;
    },
  };

  function* program(cpu) {
    for (const step of scripts[cpu.id]) {
      yield* cpu.work(step.pause, 'uniform');
      yield* ACTIONS[step.action](cpu, step);
    }
  }
  const result = runCores(memory, Array(CORES).fill(program), options);
  const balances = cells.map(valueOf);
  if (balances.some((balance, line) => balance !== expected[line])) problems.add('not atomic');
  if (sum(cells.map((cell) => memory.read(cell, Cell.other))) !== tallies) problems.add('lost a plain write');
  return { problems: [...problems], balances, result };
}

describe('transactions are atomic and isolated, from plain accesses too', () => {
  const cases = fc.sample(fc.tuple(scriptsOf(bankStep), setting), { seed: 1, numRuns: 60 });
  const runs = (sabotage) => cases.map(([scripts, options]) => runBank(scripts, { ...options, sabotage }));
  const problems = (sabotage) => runs(sabotage).flatMap((run) => run.problems);

  it('holds, over commits and aborts of several kinds', () => {
    const all = runs();
    expect(all.flatMap((run) => run.problems)).toEqual([]);
    const cores = all.flatMap(({ result }) => result.cores);
    const aborts = (cause) => sum(cores.map((core) => core.aborts[cause]));
    expect(Math.min(aborts('conflict'), aborts('explicit'))).toBeGreaterThan(100);
    expect(sum(cores.map((core) => core.transactions)) - aborts('conflict') - aborts('explicit')).toBeGreaterThan(100);
  });

  it.each(['not atomic', 'not isolated', 'lost a plain write'])(
    'catches a unit that misses conflicts: %s',
    (problem) => {
      vi.spyOn(Transaction.prototype, 'conflictsWith').mockReturnValue(false);
      expect(problems()).toContain(problem);
    },
  );

  it('catches stores that go straight to memory', () => {
    const write = vi.spyOn(Transaction.prototype, 'write');
    const writeThrough = ({ words }) => write.mockImplementation((address, value) => (words[address / 4] = value));
    expect(problems(writeThrough)).toContain('not isolated from a plain load');
  });
});

describe('running ahead changes nothing', () => {
  const preemption = fc.constantFrom(undefined, { every: 1500, duration: 200 });
  const property = fc.property(scriptsOf(bankStep), setting, preemption, (scripts, options, preemption) => {
    const outcome = (runAhead) => runBank(scripts, { ...options, preemption, runAhead });
    expect(outcome(true)).toEqual(outcome(false));
  });

  it('holds', () => holds(property));

  it('catches a machine whose cores run further ahead than a request takes', () => {
    fails(
      fc.property(scriptsOf(bankStep), (scripts) => {
        // The engine takes its lead from `reach` once. This machine overstates it, and then shows the truth.
        const outcome = (runAhead) => {
          const machine = machineWith({ interconnect: { reach: 500 } }, TINY);
          const observer = { window: () => (machine.interconnect.reach = 20) };
          return runBank(scripts, { machine, runAhead, observer });
        };
        expect(outcome(true)).toEqual(outcome(false));
      }),
    );
  });
});
