import { parseHTML } from 'linkedom/worker';
import { describe, expect, it } from 'vitest';
import { runExperiment } from '../../experiments/run.ts';
import { curveOf } from '../../report/curves.ts';
import { renderCharts, renderReport } from '../../report/index.ts';
import { look, StyleAssigner } from '../../report/palette.ts';
import { chartsOf, seriesOf } from '../../report/series.ts';

const results = runExperiment({
  name: 'sample',
  workload: 'ipc',
  strategy: ['bkl', 'rtm'],
  cores: [1, 2, 4],
  set: { layout: ['padded', 'packed'] },
  ops: 15,
  repeat: 2,
  claims: [
    { says: 'It runs', value: {}, atLeast: 1 },
    { says: 'It stands still', value: {}, atMost: 1 },
  ],
  explain: [{ strategy: 'rtm', cores: 4, layout: 'packed' }],
});
const { rows } = results;

const changed = (experiment, rest = {}) => ({
  ...results,
  ...rest,
  experiment: { ...results.experiment, ...experiment },
});
const pageOf = (given) => parseHTML(renderReport(given)).document;
const texts = (parent, selector) => [...parent.querySelectorAll(selector)].map((each) => each.textContent);
const chartOf = (chart, rest) =>
  pageOf(changed({ charts: [{ title: 'Chart', ...chart }] }, rest)).querySelector('#results svg');
const breaking = (isBroken) => rows.map((row) => (isBroken(row) ? { ...row, valid: false, violation: 'torn' } : row));

describe('the report', () => {
  const page = pageOf({ ...results, command: 'biglock experiment sample' });

  it('has every section, with the verdicts and the command', () => {
    expect(texts(page, 'h2').join()).toBe(
      'Results,Claims,Where the cycles went,Aborts by cause,Latency,Profiles,Hottest cache lines,Data,Reproduce',
    );
    expect(texts(page, '#claims .tag')).toEqual(['✓ holds', '✕ fails']);
    expect(texts(page, '#reproduce pre')).toEqual(['biglock experiment sample']);
    expect(texts(page, '#data tbody tr')).toHaveLength(12);
  });

  it('names the endpoints that share a line, and calls it false sharing', () => {
    const lines = texts(page, '#hottest-cache-lines article > .table > table > tbody > tr');
    expect(lines.find((line) => line.includes('false sharing'))).toContain(
      'endpoint#0, endpoint#1, endpoint#2, endpoint#3',
    );
  });

  it('is the same every time', () => {
    expect(renderReport(results)).toBe(renderReport(JSON.parse(JSON.stringify(results))));
  });

  it('marks an invalid run, and shows none of its figures', () => {
    const fantastic = (row) => (row.valid ? row : { ...row, metrics: { ...row.metrics, opsPerSecond: 7e12 } });
    const broken = breaking(({ cores, seed }) => cores === 2 && seed === 2).map(fantastic);
    const marked = pageOf({ ...results, rows: broken });
    const tips = texts(marked, 'svg title').filter((tip) => tip.includes('2 cores'));
    expect(tips).toHaveLength(4);
    for (const tip of tips) expect(tip).toMatch(/Invalid: torn$/);
    expect(texts(marked, '#invalid-runs tbody tr')).toHaveLength(4);
    expect(texts(marked, '#data .fails')).toHaveLength(4);
    expect(marked.querySelector('main').textContent).not.toMatch(/,000,000,000|\dT\b/);
  });

  it.each([
    ['no rows', []],
    ['one row', rows.slice(0, 1)],
    ['only invalid rows', breaking(() => true)],
  ])('can be made of %s', (_, some) => {
    const charts = [
      { title: 'Plain' },
      { title: 'Scaled', log: 'both', relative: true },
      { title: 'Named', x: 'layout' },
    ];
    const main = pageOf(changed({ charts }, { rows: some })).querySelector('main');
    expect(main.querySelectorAll('#results svg')).toHaveLength(some.length > 0 ? 3 : 0);
    expect(main.innerHTML).not.toMatch(/NaN|undefined|Infinity/);
  });

  it("keeps users' text as text", () => {
    const text = `</title></script></svg><b id="x">&amp;'`;
    const references = [{ label: text, kind: 'published', source: text, points: [[1, 1]] }];
    const hostile = changed(
      { name: text, title: text, description: text, charts: [{ title: text, references }] },
      {
        command: text,
        notes: [text],
        claims: [{ says: text, verdict: 'holds', detail: text }],
        machines: [{ ...results.machines[0], name: text, description: text }],
        rows: breaking(({ cores }) => cores === 2).map((row) => ({
          ...row,
          strategy: row.strategy + text,
          violation: text,
        })),
      },
    );
    const shown = pageOf(hostile);
    expect(shown.querySelectorAll('#x')).toHaveLength(0);
    expect(texts(shown, 'h1, pre')).toEqual([text, text]);
    expect(texts(shown, '#results text')).toContain(text);
    expect(renderCharts(hostile)).toEqual([
      { name: '1-title-script-svg-b-id-x-amp', svg: expect.not.stringContaining('<b ') },
    ]);
  });
});

describe('a chart', () => {
  it('replaces characters that XML cannot hold', () => {
    const odd = rows.map((row) => ({ ...row, strategy: `${row.strategy}\u0007`, machine: '\ud800' }));
    const [{ svg }] = renderCharts({ ...results, rows: odd });
    expect(svg).toContain('rtm\ufffd');
    expect(svg).not.toMatch(/(?!\n)[\p{Cc}\p{Cs}]/u);
  });

  it('holds its units, its legend, its references and their sources', () => {
    const references = [
      { label: 'Measured', kind: 'published', source: 'A paper', series: { strategy: 'rtm' }, points: [[4, 1e7]] },
      {
        label: 'Theory',
        kind: 'model',
        source: 'A formula',
        points: [
          [1, 1e6],
          [4, 4e6],
        ],
      },
    ];
    const svg = chartOf({ where: { layout: 'padded' }, references });
    expect(texts(svg, 'text')).toEqual(
      expect.arrayContaining(['Cores', 'Throughput (operations per second)', 'bkl', 'rtm', 'Measured', 'Theory']),
    );
    expect(svg.textContent).toMatch(/A paper.*A formula/s);
    const published = [...svg.querySelectorAll('title')].find((title) => title.textContent.startsWith('Measured'));
    expect(published.textContent).toContain('10,000,000');
    expect(published.closest('[stroke]').getAttribute('stroke')).toBe(look(1).colour);
  });

  it('marks the published points that the model was fitted to, and no others', () => {
    const reference = {
      label: 'Measured',
      kind: 'published',
      source: 'A paper',
      points: [
        [1, 1e6],
        [4, 1e7],
      ],
    };
    const marked = chartOf({ references: [{ ...reference, fitted: [4] }] });
    expect(texts(marked, 'text').filter((text) => text.startsWith('*'))).toEqual([
      '*',
      expect.stringContaining('fitted'),
    ]);
    expect(texts(marked, 'title').filter((tip) => tip.includes('fitted'))).toEqual([
      expect.stringContaining('4 cores'),
    ]);
    expect(chartOf({ references: [reference] }).textContent).not.toMatch(/\*|fitted/);
  });

  it.each([
    [{ width: 480, height: 320 }, [480, 320]],
    [{ width: 800 }, [800, 600]],
    [{ width: 100, height: 100 }, [100, 100]],
  ])('has exactly the size %j', (size, expected) => {
    const svg = chartOf(size);
    expect(['width', 'height'].map((name) => Number(svg.getAttribute(name)))).toEqual(expected);
    expect(svg.outerHTML).not.toMatch(/NaN|(width|height)="-/);
  });

  it.each([{}, { width: 480 }])('takes labels and leaves out its title, with %j', (size) => {
    const svg = chartOf({ ...size, xLabel: 'Threads', yLabel: 'Calls/s', showTitle: false });
    expect(texts(svg, 'text')).toEqual(expect.arrayContaining(['Threads', 'Calls/s']));
    expect(texts(svg, 'text').join()).not.toMatch(/Chart|Simulated|Cores|Throughput/);
    expect(texts(svg.parentNode, 'figcaption')).toEqual(['Chart']);
  });

  it('gives the interval of a point that differs between seeds', () => {
    expect(texts(chartOf({ where: { strategy: 'rtm', layout: 'packed' } }), 'title').at(-1)).toMatch(
      /4 cores\n.*\d ± \d/,
    );
  });

  it('names every tick of a logarithmic axis', () => {
    expect(texts(chartOf({ log: 'both' }), '[aria-label$="tick label"] text')).toEqual(
      expect.arrayContaining(['2M', '5M', '10M', '1', '2', '4']),
    );
  });

  it('never merges points that differ in a setting that it was not told of', () => {
    const labels = seriesOf({ title: '', series: 'strategy' }, rows).map(({ label }) => label);
    expect(labels).toEqual(['bkl, layout=padded', 'rtm, layout=padded', 'bkl, layout=packed', 'rtm, layout=packed']);
  });

  it('turns throughput into speed-up', () => {
    const [series] = seriesOf({ title: '', where: { strategy: 'rtm', layout: 'padded' } }, rows);
    expect(curveOf({ relative: true }, series).map(({ mean }) => Math.round(mean))).toEqual([1, 2, 4]);
  });

  it('is by default against what was swept', () => {
    const oneLine = rows.filter(({ strategy, cores }) => strategy === 'rtm' && cores === 4);
    expect([rows, oneLine].map((some) => chartsOf({}, some)[0].x)).toEqual(['cores', 'layout']);
  });

  it('tells thirteen series apart by two means or more', () => {
    const looks = Array.from({ length: 13 }, (_, index) => Object.values(look(index)));
    for (const [index, one] of looks.entries())
      for (const other of looks.slice(index + 1))
        expect(one.filter((part, at) => part !== other[at]).length).toBeGreaterThan(1);
  });

  it('draws a series as earlier charts did', () => {
    const styles = new StyleAssigner();
    styles.assign([['a'], ['b']]);
    expect(styles.assign([['c'], ['b']])).toEqual([look(2), look(1)]);
  });
});
