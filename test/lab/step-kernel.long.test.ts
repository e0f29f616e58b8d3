import { expect, it } from 'vitest';
import syscall from '../../lab/lessons/syscall.ts';
import { DEFAULT_SETTINGS } from '../../lab/settings.ts';
import { recordSteps } from '../../lab/step.ts';
import { workspace } from '../cli/biglock.ts';

function record(strategies, set = '', more = {}, plugin = {}, curve = 0) {
  let outcome;
  const settings = { ...DEFAULT_SETTINGS, workload: 'ipc', stepCores: '2', strategies, set, ...more };
  recordSteps(plugin, settings, (news) => (outcome = news), curve);
  return { ...outcome.recording, command: outcome.command };
}

/** The steps of core 0's first Call. */
function firstCall(snapshots) {
  const { visit } = snapshots.find(({ text }) => text.includes('client#0 makes the syscall Call(cap=1'));
  return snapshots.filter((step) => step.core === 0 && step.visit === visit);
}

const gistsOf = (steps) => steps.flatMap(({ gist }) => gist ?? []);
const factsOf = (facts) => facts.map(({ name, text }) => `${name}: ${text}`);
const wordsOf = ({ recent }) => recent.flatMap(({ words }) => words);

const HANDLER = [
  'begins the handler of Call',
  "finds client#0's table of caps",
  'follows a cap to endpoint#0',
  'takes server#0 off the queue of endpoint#0, which is now empty',
  'makes client#0 BlockedOnReply',
  'lets server#0 reply to client#0',
  'delivers (label 4, 0 words) to server#0',
  'wakes server#0',
  'switches to server#0',
  'ends the handler',
  "switches to the next thread's address space",
];

it.each([
  ['none', []],
  ['bkl', ['bkl']],
  [
    'fine',
    ['bigReader (read side of core 0)', 'endpoint#0.lock', 'server#0.lock', 'client#0.lock', 'runQueue[0].lock'],
  ],
  ['rtm', []],
  ['partitioned', []],
])('tells one Call under %s', (strategy, locks) => {
  const { snapshots, violation, about } = record(strategy);
  expect(about).toMatch(new RegExp(`^${strategy} is built in.*\\. [AT]`));
  const call = firstCall(snapshots);
  expect(violation).toBeUndefined();
  expect(gistsOf(call).filter((gist) => HANDLER.includes(gist))).toEqual(HANDLER);
  expect(call.find(({ gist }) => gist === 'switches to server#0').kernel.cores[0].holds).toEqual(locks);

  const before = call[0].kernel;
  expect(call[0].landmark).toBe('syscall');
  expect(before.cores[0]).toEqual({ thread: 'client#0', entry: 'Call', holds: [], ready: [] });
  expect(factsOf(before.queues)).toContain('endpoint#0: to receive: server#0');
  expect(factsOf(before.threads)).toContain('server#0: BlockedOnReceive at endpoint#0');
  const after = call.find(({ text }) => text === 'leaves the kernel, to run server#0').kernel;
  expect(after.cores[0]).toEqual({ thread: 'server#0', entry: undefined, holds: [], ready: [] });
  expect(factsOf(after.queues)).toContain('endpoint#0: nobody');
  expect(factsOf(after.threads)).toContain('client#0: BlockedOnReply from server#0');

  expect(snapshots[0].kernel.cores[0].ready).toEqual(['client#0']);
  expect(call.map(({ text }) => text)).toContain('reads client#0.cspace.kind: cnode cap (2 slots)');
  // Any other large number would be a packed word or a pointer.
  const values = snapshots.flatMap(wordsOf).filter(({ value }) => /^\d{3,}$/.test(value));
  expect([...new Set(values.map(({ name }) => name))].join()).toBe('priority');
});

it("shows a write in its own step, and a transaction's only to its core until it commits", () => {
  const switched = (call) => call.find(({ gist }) => gist === 'switches to server#0');
  const locked = switched(firstCall(record('bkl').snapshots));
  expect(locked.kernel.cores[0].thread).toBe('server#0');
  expect(wordsOf(locked)).toContainEqual({ name: 'current', value: 'server#0' });

  const call = firstCall(record('rtm').snapshots);
  expect(gistsOf(call)[1]).toMatch(/^begins a transaction, and reads bkl/);
  expect(switched(call).kernel.cores[0].thread).toBe('client#0');
  const uncommitted = { core: 0, value: 'server#0' };
  expect(wordsOf(switched(call))).toContainEqual({ name: 'current', value: 'client#0', uncommitted });
  expect(call.find(({ text }) => text.startsWith('commits')).kernel.cores[0].thread).toBe('server#0');
});

it("shows a combiner run another core's entry", () => {
  const { snapshots } = record('combining');
  const { core, landmark, kernel, recent } = snapshots.find(({ text }) => /handler of \w+ for core/.test(text));
  expect(landmark).toBe('hand-over');
  expect(kernel.cores[core].holds).toEqual(['combiner']);
  expect(kernel.cores[core].entry).toMatch(new RegExp(`and runs \\w+ for core ${1 - core}$`));
  expect(wordsOf({ recent })).toContainEqual({ name: 'state', value: `taken by core ${core}` });
});

it('shows a partitioned kernel stop a core', () => {
  const { snapshots } = record('partitioned', 'placement=cross-core');
  const { core, cores, kernel } = snapshots.find(({ text }) => text.startsWith('has stopped'));
  expect(cores[1 - core].doing).toBe('is stopped by another core');
  expect(kernel.cores[core].holds).toEqual(['partition#0', 'partition#1']);
});

it('keeps a queue in order while its first thread leaves', () => {
  const { snapshots } = record('bkl', 'placement=shared-server', { stepCores: '4' });
  const queues = snapshots.map(({ kernel }) => kernel.queues[0].text.match(/client#\d/g) ?? []);
  expect(Math.max(...queues.map(({ length }) => length))).toBeGreaterThan(1);
  for (const [index, queue] of queues.slice(1).entries())
    expect(Math.abs(queue.length - queues[index].length)).toBeLessThan(2);
});

it("names a plug-in's syscall", () => {
  const { snapshots, violation } = record('fine', '', { workload: 'discarding' }, syscall);
  expect(violation).toBeUndefined();
  expect(snapshots.map(({ kernel }) => kernel.cores[0].entry)).toContain(syscall.syscalls[0].name);
});

it('gives a command that traces the chosen curve, with its events at the same cycles', async () => {
  const { snapshots, command } = record('bkl,rtm', 'Layout=padded,packed', { seed: '3' }, {}, 3);
  expect(command).toMatch(/^npx biglock trace ipc .*--strategy rtm .*--set layout=packed$/);
  const { run, read } = workspace({ 'my-plugin.ts': 'export default {};' });
  const { status, stderr } = await run(`${command.replace('npx biglock ', '')} --out out`);
  expect(status, stderr).toBe(0);
  const events = read('out/trace.ndjson').trim().split('\n').map(JSON.parse);
  for (const [kind, words] of [
    ['commit', 'commits'],
    ['abort', 'aborts'],
  ]) {
    const shown = snapshots.filter(({ core, text }) => core === 0 && text.startsWith(words)).map(({ cycle }) => cycle);
    const traced = events.filter(({ core, event }) => core === 0 && event === kind).map(({ end }) => Math.round(end));
    expect(shown.length).toBeGreaterThan(0);
    expect(traced.slice(0, shown.length)).toEqual(shown);
  }
});
