import { again, defineWorkload } from 'biglock';
import { describe, expect, it } from 'vitest';
import { measure } from '../../../experiments/measure.ts';
import { expand } from '../../../experiments/sweep.ts';
import { trace } from '../../../experiments/trace/index.ts';
import { catalogOf } from '../../../plugins/catalog.ts';
import { chromeWriter } from '../../../report/timeline/chrome.ts';
import { titleOf, warningsOf } from '../../../report/timeline/wording.ts';

const PACKED = { workload: 'ipc', strategy: 'rtm', cores: 4, ops: 20, set: { layout: 'packed' } };
const CROSS_CORE = { workload: 'ipc', strategy: 'rtm', cores: 2, ops: 10, set: { placement: 'cross-core' } };

function record(sweep, { catalog = catalogOf(), writers = [], ...bounds } = {}) {
  const [point] = expand({ sweeps: [sweep] }, catalog).points;
  const events = [];
  const collector = { begin() {}, event: (event) => events.push(event), end() {} };
  const footer = trace(point, catalog, {
    command: '',
    from: 0,
    maxEvents: Infinity,
    ...bounds,
    writers: [collector, ...writers],
  });
  return {
    events,
    footer,
    of: (kind) => events.filter(({ event }) => event === kind),
    row: () => measure(point, catalog),
  };
}

it('draws an entry that ran elsewhere on both cores', () => {
  const entries = record({ workload: 'ipc', strategy: 'combining', cores: 3, ops: 5 }).of('entry');
  const run = entries.find(({ forCore, name }) => forCore !== undefined && name === 'Call');
  const visit = entries.find(({ core, start, end }) => core === run.forCore && start <= run.start && end >= run.end);
  expect(run).toMatchObject({ thread: `client#${run.forCore}`, paths: ['fastpath'] });
  expect(visit).toMatchObject({ name: 'Call', ranOn: run.core, paths: ['fastpath'] });
  expect(titleOf(run)).toBe(`Call for core ${run.forCore}`);
});

describe('a trace', () => {
  const packed = record(PACKED);

  it("covers each core's time without gap or overlap", () => {
    for (const core of [0, 1, 2, 3]) {
      const spans = packed.of('activity').filter((span) => span.core === core);
      expect(spans.map(({ start }) => start)).toEqual([0, ...spans.slice(0, -1).map(({ end }) => end)]);
    }
  });

  it('agrees with the row on the time spent in user mode', () => {
    const { measuredFrom, measuredTo } = packed.footer;
    const inWindow = ({ start, end }) => Math.max(0, Math.min(end, measuredTo) - Math.max(start, measuredFrom));
    const cycles = packed.of('activity').reduce((sum, span) => sum + (span.name === 'user' ? inWindow(span) : 0), 0);
    expect(cycles / packed.row().metrics.cycles.user).toBeCloseTo(1, 1);
  });

  it('names syscalls, their threads and their paths', () => {
    const calls = packed.of('entry').filter(({ name }) => name === 'Call');
    expect(calls.length).toBeGreaterThanOrEqual(4 * 20);
    for (const { core, thread } of calls) expect(thread).toBe(`client#${core}`);
    expect(calls.flatMap(({ paths }) => paths)).toContain('fastpath');
  });

  it('blames each conflict between packed endpoints on false sharing', () => {
    const conflicts = packed.of('abort').filter(({ otherField }) => otherField?.startsWith('endpoint'));
    expect(conflicts.length).toBeGreaterThan(10);
    for (const { core, otherCore, otherField, ownFields, falseSharing } of conflicts) {
      expect(falseSharing).toBe(true);
      expect(otherField).toMatch(`endpoint#${otherCore}.`);
      expect(new Set(ownFields.map((field) => field.split('.')[0]))).toEqual(new Set([`endpoint#${core}`]));
    }
  });

  it('does not blame false sharing where the data is shared', () => {
    const conflicts = record({ workload: 'spinlock', cores: 4, ops: 20, set: { elide: true } })
      .of('abort')
      .filter(({ cause }) => cause === 'conflict');
    expect(conflicts.length).toBeGreaterThan(10);
    expect(conflicts.filter(({ falseSharing }) => falseSharing)).toEqual([]);
  });

  it('shows a lock held by one core at a time', () => {
    const holds = record({ workload: 'spinlock', cores: 3, ops: 10 }).of('hold');
    expect(holds.length).toBeGreaterThanOrEqual(30);
    holds.slice(1).forEach(({ start }, index) => expect(start).toBeGreaterThanOrEqual(holds[index].end));
  });

  it('stops at its limit and says so, and can start later', () => {
    const { events, footer } = record(PACKED, { maxEvents: 100, from: 20_000 });
    expect(events.slice(0, 100)).toEqual(packed.events.filter(({ end }) => end >= 20_000).slice(0, 100));
    expect(events.length).toBeLessThanOrEqual(100 + 3 * 4);
    expect(footer).toMatchObject({ events: events.length, valid: true });
    expect(warningsOf(footer)).toEqual([expect.stringContaining('was cut at cycle')]);
    expect(warningsOf(packed.footer)).toEqual([]);
  });

  it('shows the waits of a deadlock', () => {
    const plan = (bench) => {
      const lock = bench.createLock('lock');
      function* neverRelease(cpu) {
        yield* cpu.work(1000 * cpu.id);
        yield* lock.acquire(cpu);
      }
      return { image: { memory: bench.memory, cores: [neverRelease, neverRelease] } };
    };
    const catalog = catalogOf([{ workloads: [defineWorkload({ name: 'stuck', description: '', plan })] }]);
    const { footer, of } = record({ workload: 'stuck', cores: 2 }, { catalog });
    expect(footer.violation).toMatch(/^deadlock/);
    expect(of('hold')).toMatchObject([{ core: 0, name: 'lock' }]);
    expect(of('activity').at(-1)).toMatchObject({ core: 1, name: 'waiting' });
  });

  it("does not take a writer's failure for a fault of the kernel", () => {
    const event = () => {
      throw new Error('disk full');
    };
    expect(() => record(PACKED, { writers: [{ begin() {}, event, end() {} }] })).toThrow('disk full');
  });

  it("loads in the trace engine of Chrome's developer tools", async () => {
    let text = '';
    const { events, of } = record(CROSS_CORE, { writers: [chromeWriter((piece) => (text += piece))] });
    const { TraceModel } = await import('@paulirish/trace_engine');
    const model = TraceModel.Model.createWithAllHandlers();
    await model.parse(JSON.parse(text).traceEvents);
    const { Renderer, Flows } = model.parsedTrace().data;
    const threads = [...Renderer.processes.values()].flatMap((process) => [...process.threads.values()]);
    expect(threads.filter(({ name }) => name === 'activity')).toHaveLength(2);
    const spans = threads.flatMap(({ entries }) => entries).filter(({ ph }) => ph === 'X');
    expect(spans).toHaveLength(events.length - of('ipi').length);
    expect(spans.map(({ name }) => name)).toEqual(expect.arrayContaining(['Call', 'Reschedule', 'committed', 'idle']));
    expect(of('ipi').length).toBeGreaterThan(10);
    expect(Flows.flows).toHaveLength(of('ipi').length);
  });
});

it('records a kernel run that hangs only once', () => {
  function* idle(cpu) {
    yield* cpu.work(1_000_000);
    return again();
  }
  const populate = (system) =>
    system.thread({ cspace: system.cnode(), program: ({ cpu }) => cpu.retry(() => idle(cpu)) });
  const plan = (bench) => ({ image: bench.boot(populate) });
  const catalog = catalogOf([
    { workloads: [defineWorkload({ name: 'hang', description: 'no end', kernel: true, plan })] },
  ]);
  const { events, footer } = record({ workload: 'hang', strategy: 'bkl', cores: 1 }, { catalog });
  expect(footer.violation).toMatch(/^livelock/);
  expect(events).toHaveLength(footer.events);
});
