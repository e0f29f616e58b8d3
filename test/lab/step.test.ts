import { expect, it } from 'vitest';
import elision from '../../lab/lessons/elision.ts';
import ttas from '../../lab/lessons/ttas.ts';
import { pairsOf } from '../../lab/options.ts';
import { asDraft, DEFAULT_SETTINGS } from '../../lab/settings.ts';
import { recordSteps } from '../../lab/step.ts';

function record(plugin, settings) {
  let recording;
  recordSteps(plugin, { ...DEFAULT_SETTINGS, ...settings }, (news) => ({ recording } = news));
  return recording;
}

it('shows states that obey MESI, and a request for each change of owner', () => {
  const { snapshots, lines } = record(ttas, { set: 'think=50' });
  expect(lines).toContain('lock');
  for (const [index, { cores, core, line, text, request }] of snapshots.entries()) {
    if (line === undefined) continue;
    const copies = cores.map(({ states }) => states[line]).filter((state) => state !== 'invalid');
    if (copies.length > 1) expect(new Set(copies)).toEqual(new Set(['shared']));
    if (!text.startsWith('reads')) expect(cores[core].states[line]).toBe('modified');
    if ((snapshots[index - 1]?.cores[core].states[line] ?? 'invalid') === 'invalid') expect(request).toBeDefined();
  }
  const doings = snapshots.flatMap(({ cores }) => cores.map(({ doing }) => doing));
  expect(doings).toEqual(expect.arrayContaining(['holds lock', 'waits for the cache line lock', 'waits for a lock']));
});

it("puts the line that a transaction writes in its write set, and names an abort's cause", () => {
  const { snapshots, lines } = record(elision, { set: 'elide=true' });
  const { cores, core } = snapshots.find(({ text }) => text.startsWith('writes data'));
  expect(cores[core].transaction).toEqual({ read: [lines.indexOf('lock')], written: [lines.indexOf('data[0]')] });
  expect(snapshots.some(({ text }) => /^aborts \(conflict\): core \d asked for data\[0\]\.value$/.test(text))).toBe(
    true,
  );
});

it('reads parameters with spaces round their signs, and refuses others', () => {
  expect(pairsOf(' a = 1, 2  b=x ')).toEqual({ a: '1,2', b: 'x' });
  expect(() => pairsOf('a=1 b')).toThrow('not as "b"');
  expect(() => pairsOf('a=1 a=2')).toThrow('given twice');
});

it('takes only texts from a link', () => {
  expect(asDraft(null)).toBeUndefined();
  expect(asDraft({ code: '', settings: { seed: {}, cores: '2', other: 'x' } }).settings).toEqual({
    ...DEFAULT_SETTINGS,
    cores: '2',
  });
});

it('opens a draft that has no plot with throughput', () => {
  expect(asDraft({ code: '', settings: { cores: '2' } }).settings.plot).toBe('throughput');
});
