import { describe, expect, it } from 'vitest';
import { PRESETS } from '../../../machine/presets/index.ts';
import { defineWorkload } from '../../../workloads/workload.ts';
import { machineWith } from '../../support/machine.ts';
import { rowOf } from '../../support/rows.ts';

const preset = (name) => PRESETS.find((machine) => machine.name === name);
const ticking = machineWith({ interrupts: { tickMicroseconds: 4 } }, preset('haswell'));

const CALLBACKS = ['window', 'activity', 'access', 'miss', 'transaction', 'ipi', 'note'];
const ipc = (strategy, params, lock = 'clh') => ['ipc', { strategy, machine: ticking, cores: 3, ops: 8, params, lock }];
const spinlock = (lock, machine, params) => ['spinlock', { lock, machine: preset(machine), cores: 8, ops: 8, params }];

const POINTS = {
  'ipc under bkl': ipc('bkl', { delay: 300, distribution: 'exponential' }, 'ticket'),
  'cross-core ipc under fine': ipc('fine', { placement: 'cross-core', length: 6 }),
  'a shared server under rtm': ipc('rtm', { placement: 'shared-server' }),
  'packed endpoints under rtm': ipc('rtm', { layout: 'packed' }),
  'tas on a bus': spinlock('tas', 'symmetry', {}),
  'ticket across sockets': spinlock('ticket', 'opteron48', { distribution: 'uniform' }),
  'elided mcs with preemption': spinlock('mcs', 'haswell', { elide: true, preemptEvery: 5000, preemptFor: 700 }),
};

/** How a run differs from a plain one with the same seed, for each way of running it that must make no difference. */
function unstableUnder(workload, point) {
  const observer = Object.fromEntries(CALLBACKS.map((name) => [name, () => {}]));
  const ways = {
    repetition: {},
    'waiting for each turn': { runAhead: false },
    'running every generator': { memoise: false },
    'an observer': { observe: () => ({ ...observer, profiler: { period: 100_000, sample() {} } }) },
  };
  const json = (options) => JSON.stringify(rowOf(workload, { ...point, options }));
  const plain = json({});
  return Object.keys(ways).filter((way) => json(ways[way]) !== plain);
}

describe.each(Object.entries(POINTS))('%s', (_, [workload, point]) => {
  it('gives the same row when repeated, without running ahead or memoising, and when observed', () => {
    expect(unstableUnder(workload, point)).toEqual([]);
  });

  it('is valid, and depends on the seed', () => {
    const [first, second] = [1, 2].map((seed) => rowOf(workload, { ...point, seed }));
    expect([first.violation, second.violation]).toEqual([undefined, undefined]);
    expect(first.metrics).not.toEqual(second.metrics);
  });
});

describe("remembering the kernel's paths changes no row", () => {
  const alwaysAborting = machineWith({ rtm: { alwaysAbort: true } }, ticking);

  it.each([
    ['ipc', 'none', null, { placement: 'local' }],
    ['ipc', 'bkl', 'mcs', { placement: 'cross-core' }],
    ['ipc', 'bkl', 'array', { placement: 'shared-server', length: 2 }],
    ['ipc', 'fine', 'clh', { placement: 'shared-server' }],
    ['ipc', 'rtm', 'ticket', { placement: 'cross-core', layout: 'packed' }],
    ['ipc', 'rtm', 'tas-backoff', { placement: 'local' }, alwaysAborting],
    // These seldom repeat themselves, so the engine stops learning part of the way through.
    ['revoke', 'fine', 'k42', { caps: 60 }],
    ['revoke', 'rtm', 'ticket', { caps: 60 }],
  ])('%s under %s and %s, with %j', (workload, strategy, lock, params, machine = ticking) => {
    const point = { strategy, lock, params, machine, cores: 2, ops: workload === 'ipc' ? 15 : 1 };
    const remembered = rowOf(workload, point);
    expect(remembered.valid).toBe(true);
    expect(remembered).toEqual(rowOf(workload, { ...point, options: { memoise: false } }));
  });
});

it('catches a workload that keeps state outside the machine', () => {
  let calls = 0;
  function* drift(cpu) {
    do yield* cpu.work(++calls);
    while (yield* cpu.completeOperation());
  }
  const plan = ({ memory }) => ({ image: { memory, cores: [drift] } });
  const workloads = [defineWorkload({ name: 'drift', description: 'a longer delay each time', plan })];
  expect(unstableUnder('drift', { cores: 1, plugins: [{ workloads }] })).toHaveLength(4);
});
