import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { labPage } from '../../lab/index.ts';
import { whole } from '../../support/printing.ts';
import { biglock } from '../cli/biglock.ts';
import { useChromium } from './chromium.ts';

const open = useChromium();
const folder = mkdtempSync(join(tmpdir(), 'biglock-lab-'));
const file = join(folder, 'lab.html');
let lessons;

beforeAll(() => {
  writeFileSync(file, labPage());
  ({ lessons } = JSON.parse(/id="data">(.*?)<\/script>/.exec(readFileSync(file, 'utf8'))[1]));
});
afterAll(() => rmSync(folder, { recursive: true }));

const codeOf = (wanted) => lessons.find(({ id }) => id === wanted).code;
const button = (page, name) => page.getByRole('button', { name, exact: true });
const textOf = (page, selector) => page.locator(selector).allTextContents();
const settled = (page) => page.locator('.status', { hasText: /Finished|Could not/ }).waitFor({ timeout: 100_000 });

async function press(page, name) {
  await button(page, name).click();
  await settled(page);
}

async function write(page, code) {
  await page.getByRole('textbox', { name: 'Code' }).press('ControlOrMeta+a');
  await page.keyboard.insertText(code);
}

async function openLesson(id) {
  const page = await open(file);
  await page.getByLabel('Lesson').selectOption(id);
  await settled(page);
  return page;
}

const rowsOf = (page) =>
  page
    .locator('.rows tbody tr')
    .evaluateAll((rows) => rows.map(({ cells }) => [...cells].map((cell) => cell.textContent)));

const BROKEN = 'while (yield* cpu.load(flag, Flag.held));\nyield* cpu.store(flag, Flag.held, 1);';

it('is one small file, which opens with a chart and every button', async () => {
  expect(statSync(file).size).toBeLessThan(3e6);
  const page = await open(file);
  expect(await page.locator('.chart').textContent()).toContain('my-tas');
  expect(page.workers()).toEqual([]);
  for (const name of ['Run', 'Check', 'Fuzz', 'Step', 'Stop', 'Share', 'Download'])
    expect(await button(page, name).count()).toBe(1);
  // That chart was measured when the file was written.
  const opening = await rowsOf(page);
  await press(page, 'Run');
  expect(await rowsOf(page)).toEqual(opening);
});

it('runs a plug-in that has a namespace', async () => {
  const page = await open(file);
  const opening = await rowsOf(page);
  const code = lessons[0].code.replace("'my-tas'", 'Names.lock');
  await write(page, `namespace Names { export const lock = 'my-tas'; }\n${code}`);
  await press(page, 'Run');
  expect(code).toContain('Names.lock');
  expect(await textOf(page, '.problem')).toEqual([]);
  expect(await rowsOf(page)).toEqual(opening);
});

it('runs, checks and steps every lesson, within 400 pixels', async () => {
  const page = await open(file);
  await page.setViewportSize({ width: 400, height: 800 });
  const isSound = async () => {
    expect(await textOf(page, '.problem, .violation, .incomplete')).toEqual([]);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(400);
  };
  expect(lessons).toHaveLength(9);
  for (const { id } of lessons) {
    await page.getByLabel('Lesson').selectOption(id);
    await settled(page);
    expect((await rowsOf(page)).length).toBeGreaterThan(10);
    await isSound();
    await press(page, 'Check');
    expect(await page.locator('.pass').count()).toBeGreaterThan(0);
    await isSound();
    await press(page, 'Step');
    expect(await page.locator('.caches .state').count()).toBeGreaterThan(1);
    await isSound();
  }
}, 300_000);

it('catches a broken lock, steps through the counterexample, and passes the mended one', async () => {
  const page = await open(file);
  await write(page, codeOf('test-and-set').replace(/while \(yield.*/, BROKEN));
  await press(page, 'Check');
  expect(await page.locator('.violation').textContent()).toContain('mutual-exclusion');
  await button(page, 'Next').press('Enter');
  expect(await page.locator('.lit').textContent()).toContain('cpu.store(flag, Flag.held, 1)');
  expect(await page.locator('tfoot').textContent()).toContain('Store buffer: lock.held = 1');
  await button(page, 'Back').click();
  expect(await page.locator('.lit').textContent()).toContain('cpu.load(flag');
  expect(await page.locator('tfoot').textContent()).not.toContain('lock.held');

  await write(page, codeOf('test-and-set'));
  await press(page, 'Check');
  expect(await textOf(page, '.finding h3')).toEqual(['✓ Pass: my-tas']);
});

it.each([
  ['mcs', /.*acquireFence.*/, '', 'Check', 'got a stale value'],
  ['elision', /const next = .*\n.*/, 'return true;', 'Check', 'mutual-exclusion'],
  ['false-sharing', 'counters[cpu.id]', 'counters[0]', 'Check', '2 cores counted to 1'],
  ['syscall', /.*k\.lock.*/, '', 'Fuzz', 'Violation: fine'],
])('the thing to try in %s shows a fault', async (id, before, after, action, finding) => {
  const page = await openLesson(id);
  await write(page, codeOf(id).replace(before, after));
  await press(page, action);
  expect(await page.locator('.violation').textContent()).toContain(finding);
});

it('downloads a plug-in, whose command gives the same rows', async () => {
  const page = await openLesson('backoff');
  await page.getByText('Settings', { exact: true }).click();
  await page.getByLabel('Seed').fill('7');
  await page.getByLabel('Machine').selectOption('haswell');
  await press(page, 'Run');
  const [download] = await Promise.all([page.waitForEvent('download'), button(page, 'Download').click()]);
  const plugin = join(folder, download.suggestedFilename());
  await download.saveAs(plugin);
  const [, command] = /\/\/ npx biglock (.*)\n$/.exec(readFileSync(plugin, 'utf8'));
  const { rows } = JSON.parse((await biglock(`${command.replace('my-plugin.ts', plugin)} --format json`)).stdout);
  expect(rows[0]).toMatchObject({ seed: 7, machine: 'haswell' });
  expect(await rowsOf(page)).toEqual(
    rows.map(({ lock, cores, metrics }) => [lock, String(cores), whole(metrics.opsPerSecond)]),
  );
});

it("shows a transaction's sets, and why it aborted", async () => {
  const page = await openLesson('elision');
  await page.getByText('Settings', { exact: true }).click();
  await page.getByLabel('Parameters', { exact: true }).fill('elide=true');
  await press(page, 'Step');
  await button(page, 'Skip to an abort').click();
  expect(await page.locator('.event').textContent()).toMatch(/aborts \(conflict\): core \d asked for data\[0\]\.value/);
  await button(page, 'Back').click();
  expect((await textOf(page, '.transaction')).join()).toMatch(/Read set: lock.*Write set/);
});

it('stops an endless loop, and works afterwards', async () => {
  const page = await open(file);
  // Out of the instrumenting pass's sight, which would otherwise end it.
  await write(page, `new Function('for (;;);')();\n${codeOf('test-and-set')}`);
  const [worker] = await Promise.all([page.waitForEvent('worker'), button(page, 'Run').click()]);
  await Promise.all([worker.waitForEvent('close'), button(page, 'Stop').click()]);
  expect(await page.locator('.status').textContent()).toBe('Stopped.');
  await button(page, 'Reset').click();
  await press(page, 'Check');
  expect(await page.locator('.pass').count()).toBe(1);
});

it.each([
  ['cpu.exchange(', 'cpu.exchange((', 'Unexpected token', 'exchange'],
  ['cpu.exchange(', 'cpu.swap(', 'cpu.swap is not an instruction', 'swap'],
  ['memory.allocate(', 'memory.alocate(', 'alocate is not a function', 'alocate'],
  [/\bword\b/g, 'wurd', 'word', 'wurd'],
  ['const lock =', 'for (;;);\nconst lock =', 'a loop goes round', 'for (;;)'],
])('marks a mistake on its line: %s as %s', async (before, after, message, marked) => {
  const page = await open(file);
  await write(page, codeOf('test-and-set').replace(before, after));
  await press(page, 'Run');
  expect(await page.getByRole('alert').textContent()).toContain(message);
  expect((await textOf(page, '.cm-lintRange-error')).join('')).toContain(marked);
});

it('keeps edits over a reload', async () => {
  const page = await openLesson('ttas');
  await write(page, '// mine');
  await page.getByLabel('Machine').selectOption('sabre');
  await page.reload();
  expect(await page.locator('.cm-content').textContent()).toBe('// mine');
  expect(await page.getByLabel('Machine').inputValue()).toBe('sabre');
});

it('restores a shared link without running it, and then keeps it off the network', async () => {
  const author = await open(file);
  const code = `const request = new XMLHttpRequest();\nrequest.open('GET', 'data:,hello', false);\nrequest.send();`;
  await write(author, code);
  await author.getByLabel('Machine').selectOption('xeon');
  await button(author, 'Share').click();

  const reader = await open(file);
  await reader.goto(author.url());
  for (const visit of ['by the link', 'after a reload']) {
    await reader.getByText('This code came from a link').waitFor();
    expect(await textOf(reader, '.cm-line'), visit).toEqual(code.split('\n'));
    expect(await reader.getByLabel('Machine').inputValue()).toBe('xeon');
    expect(await reader.getByRole('status').textContent()).toContain('Nothing has run yet');
    await reader.reload();
  }
  await press(reader, 'Run');
  // The policy forbids every address, so one that leads nowhere is enough to show it.
  expect(await reader.getByRole('alert').textContent()).toContain('NetworkError');
  reader.complaints.length = 0;
});

it('says when a link is damaged', async () => {
  const page = await open(file);
  await page.goto(`${page.url()}#code=N4Ig`);
  await page.getByText('This link is damaged').waitFor();
  expect(await page.locator('.cm-content').textContent()).toContain('my-tas');
});

it("keeps users' text as text", async () => {
  const name = '</script><img onerror=alert(1) src=x>';
  const page = await open(file);
  await write(page, codeOf('test-and-set').replace('my-tas', name).replace('{ name }', `{ name: '${name}' }`));
  for (const [action, view] of [
    ['Run', '.chart'],
    ['Check', '.finding'],
    ['Step', '.caches'],
  ]) {
    await press(page, action);
    expect(await page.locator(view).textContent()).toContain(name);
    expect(await page.locator('img[onerror]').count()).toBe(0);
  }
});
