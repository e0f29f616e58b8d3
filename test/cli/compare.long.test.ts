import { fileURLToPath } from 'node:url';
import { parseHTML } from 'linkedom/worker';
import { describe, expect, it } from 'vitest';
import { runExperiment } from '../../experiments/run.ts';
import { biglock, TINY, workspace } from './biglock.ts';

const stored = (name) => fileURLToPath(new URL(`stored/format-1/${name}`, import.meta.url));
const saved = (changes) =>
  JSON.stringify(
    runExperiment({ ...TINY, name: 'locks', lock: ['ticket', 'mcs'], cores: '1-2', repeat: 2, ...changes }),
  );
const files = { 'a/results.json': saved({}), 'b/results.json': saved({ machine: 'sabre', cores: '1-3' }) };
const widest = (text) => Math.max(...text.split('\n').map(({ length }) => length));

describe('compare', () => {
  it('shows the changes between two machines, and draws both', async () => {
    const { run, read } = workspace(files);
    const { status, stdout } = await run('compare a b/results.json --out a --chart-size 480x320 --no-title');
    expect(status).toBe(0);
    expect(stdout).toMatch(/^Throughput .* lower in B at \d points?/);
    expect(stdout).toMatch(
      /machine +name +haswell +sabre[^]*\nticket +2 .* -\d+\.\d%[^]*no partner\n.*\nB +sabre +ticket +3/,
    );
    expect(widest(stdout)).toBeLessThanOrEqual(120);
    const { document } = parseHTML(read('a/comparison.html'));
    const legend = [...document.querySelectorAll('#curves text')].map((each) => each.textContent);
    expect(legend).toEqual(expect.arrayContaining(['A: mcs, haswell', 'B: mcs, sabre']));
    expect(document.querySelectorAll('#no-partner tbody tr')).toHaveLength(2);
    expect(read('a/comparison-charts/1-throughput.svg')).toContain('width="480" height="320"');
    expect(read('a/results.json')).toBe(files['a/results.json']);
  });

  it('prints CSV of the chosen metrics', async () => {
    const { stdout } = await workspace(files).run('compare a b --metric FAIRNESS --format csv');
    const [head, ...lines] = stdout.trim().split('\n');
    expect(head).toMatch(/,b\.machine,status,metric,a,aMargin,b,bMargin,change,margin/);
    expect(lines.filter((line) => line.includes(',sabre,compared,fairness,'))).toHaveLength(4);
    expect(lines.filter((line) => line.includes(',only in B,'))).toHaveLength(2);
  });

  it('compares a stored result with one of today', async () => {
    const today = saved({ workload: 'ipc', strategy: 'rtm', lock: undefined, cores: 2, set: { layout: 'packed' } });
    const { json } = await workspace({ 'new.json': today }).run([
      'compare',
      stored('results.json'),
      'new.json',
      '--format',
      'json',
    ]);
    expect(json().pairs).toMatchObject([{ metrics: { opsPerSecond: { change: expect.any(Number), margin: null } } }]);
    expect(json().differences).toContainEqual({ kind: 'settings', name: 'ops', a: [3], b: [5] });
  });

  it.each([
    [['a', stored('fuzz-results.json')], /no measurements/],
    [['a', '.'], /several results/],
    [['a', stored('results.json')], /no point in common/],
    [['a', 'b', '--metric', 'fairnes'], /fairness/],
    [['a', 'b', '--chart-size', '480'], /a width and a height/],
  ])('exits with 2 for %j', async (words, message) => {
    const { status, stderr } = await workspace(files).run(['compare', ...words]);
    expect(status).toBe(2);
    expect(stderr).toMatch(message);
  });
});

it('report draws charts for a paper, and leaves the results as they are', async () => {
  const { run, read } = workspace(files);
  await run('report a --no-title --x-label Threads');
  const svg = read('a/charts/1-throughput.svg');
  expect(svg).toContain('>Threads<');
  expect(svg).not.toContain('>Throughput<');
  expect(read('a/results.json')).toBe(files['a/results.json']);
});

it.each(['list', 'experiment lemming --cores 1,8 --ops 20 --repeat 2'])('%s fits 120 columns', async (words) => {
  const { stdout } = await biglock(words);
  expect(widest(stdout)).toBeGreaterThan(100);
  expect(widest(stdout)).toBeLessThanOrEqual(120);
});
