import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { median } from 'simple-statistics';
import { beforeAll, expect, test } from 'vitest';
import { measure } from '../../experiments/measure.ts';
import { planValidation } from '../../experiments/validation/index.ts';
import { catalogOf } from '../../plugins/catalog.ts';
import { cellsOf, COLUMNS } from '../../report/validation-table.ts';
import { biglock, workspace } from '../cli/biglock.ts';

const catalog = catalogOf();
const PAGE = fileURLToPath(new URL('../../docs/validation.md', import.meta.url));
const TABLE = /(?<=<!-- prettier-ignore-start -->\n).*?(?=<!-- prettier-ignore-end -->)/gs;

function validate(machine, tamper = (row) => row) {
  const { points, compare } = planValidation(catalog, machine);
  return compare(points.map((point) => tamper(measure(point, catalog))));
}

let results;
beforeAll(() => {
  results = validate();
});

test.each([
  ['haswell', /^round trip/, 3, 0.05],
  ['haswell', /delay/, 4, 0.15],
  ['haswell', /^(signal|yield|interrupt)/, 12, 0.2],
  ['haswell', /^empty/, 1, 0.15],
  ['skylake', /round trip|delay/, 5, 0.15],
  ['sabre', /round trip|delay/, 7, 0.15],
  ['opteron48', /cycles at|contended/, 22, 0.3],
])('%s is close to the published figures that match %s', (machine, pattern, count, tolerance) => {
  const chosen = results.filter((result) => result.machine === machine && pattern.test(result.figure));
  expect(chosen).toHaveLength(count);
  expect(chosen.filter(({ error }) => error === null || Math.abs(error) > tolerance)).toEqual([]);
});

test('contended transactions are within a factor of two', () => {
  const ratios = results.filter(({ figure }) => figure.includes(' bin')).map(({ error }) => 1 + error);
  expect(ratios.map((ratio) => ratio > 0.5 && ratio < 2)).toEqual([true, true, true]);
});

test("a figure's settings repeat its run", async () => {
  const { machine, settings, simulated } = results.find(({ figure }) => figure.includes('256 bins'));
  const { rows } = (await biglock(`run ${settings} --machine ${machine} --format json`)).json();
  expect(1e9 / rows[0].metrics.opsPerSecond).toBe(simulated);
});

function summaryOf(machine) {
  const cells = ['predicted', 'fitted'].flatMap((basis) => {
    const errors = results
      .filter((each) => each.machine === machine && each.basis === basis)
      .map(({ error }) => Math.abs(error));
    return [errors.length, errors.length > 0 ? `${Math.round(100 * median(errors))}%` : '-'];
  });
  return [machine, ...cells];
}

test('the manual shows what the code gives; `--update` rewrites it', async () => {
  const markdown = (head, rows) =>
    [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |\n`).join('');
  const machines = [...new Set(results.map(({ machine }) => machine))];
  const tables = [
    markdown(['machine', 'predicted figures', 'their error', 'fitted figures', 'their error'], machines.map(summaryOf)),
    markdown(
      [...COLUMNS, 'settings'],
      results.map((result) => [...cellsOf(result), `\`${result.settings}\``]),
    ),
  ];
  const page = readFileSync(PAGE, 'utf8');
  expect(page.match(TABLE)).toHaveLength(2);
  await expect(page.replace(TABLE, () => tables.shift())).toMatchFileSnapshot(PAGE);
});

test('an invalid run gives no figure', () => {
  const [none, bkl] = validate('skylake', (row) => ({ ...row, valid: row.strategy === 'none' }));
  expect(none.simulated).toBeGreaterThan(0);
  expect(bkl).toMatchObject({ simulated: null, error: null });
});

test("a machine file is held against its preset's figures, and a wrong constant shows", async () => {
  const folder = workspace({ 'slow.json': '{ "extends": "skylake", "costs": { "trap": 578 } }' });
  const { status, json } = await folder.run('validate --machine slow.json --format json --jobs 1');
  const [roundTrip] = json().results;
  expect(status).toBe(0);
  expect(roundTrip).toMatchObject({ machine: 'slow', published: 974, basis: 'fitted', grade: 'primary source' });
  expect(roundTrip.error).toBeGreaterThan(1);
});

test('the command prints a table', async () => {
  const { stdout } = await biglock('validate --machine skylake --jobs 1');
  expect(stdout).toMatch(/^The median error of the \d+ predicted figures/);
  expect(stdout).toMatch(
    /skylake, against sel4bench \(primary source\)\n(.+\n)+bkl, delay 32000, 1 core .* 52,750 .* predicted\n/,
  );
});
