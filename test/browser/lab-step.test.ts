import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import lzString from 'lz-string';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { labPage } from '../../lab/index.ts';
import { useChromium } from './chromium.ts';

const open = useChromium();
const folder = mkdtempSync(join(tmpdir(), 'biglock-lab-'));
const file = join(folder, 'lab.html');

beforeAll(() => writeFileSync(file, labPage()));
afterAll(() => rmSync(folder, { recursive: true }));

const button = (page, name) => page.getByRole('button', { name, exact: true });
const textOf = (page, selector) => page.locator(selector).allTextContents();
const settled = (page) => page.locator('.status', { hasText: /Finished|Could not/ }).waitFor({ timeout: 100_000 });
const widthOf = (page) => page.evaluate('document.documentElement.scrollWidth');

async function press(page, name) {
  await button(page, name).press('Enter');
  await settled(page);
}

/** Opens a link to these settings, with a plug-in that adds nothing, in a narrow window. */
async function openLink(settings) {
  const page = await open(file);
  const draft = JSON.stringify({ code: 'export default {};', settings });
  await page.setViewportSize({ width: 400, height: 800 });
  await page.goto(`${page.url()}#code=${lzString.compressToEncodedURIComponent(draft)}`);
  await page.getByText('Nothing has run yet').waitFor();
  return page;
}

it('steps through a Call by the keyboard, within 400 pixels', async () => {
  const page = await openLink({ workload: 'ipc', strategies: 'fine,bkl', stepCores: '2' });
  await press(page, 'Step');
  await page.getByLabel('Follow').selectOption('Follow core 0');
  await button(page, 'Skip to a syscall').press('Enter');
  await page.keyboard.press('Enter');
  expect(await page.locator('.event').textContent()).toContain('client#0 makes the syscall Call');
  expect(await textOf(page, '.kernel li')).toContain('endpoint#0: to receive: server#0');

  await page.getByRole('button', { name: 'switches to server#0' }).press('Enter');
  expect(await textOf(page, '.kernel .changed')).toContain('Thread: server#0');
  expect(await page.locator('.kernel [aria-current=true]').textContent()).toMatch(
    /for Call.*Holds: .*endpoint#0\.lock/,
  );
  expect(await textOf(page, '.words .changed')).toEqual(['current: server#0']);
  expect(await button(page, 'Skip to a hand-over').count()).toBe(0);
  expect(await widthOf(page)).toBe(400);

  await page.getByLabel('Curve').selectOption('bkl');
  await button(page, 'Skip to a hand-over').press('Enter');
  expect(await page.locator('.event').textContent()).toMatch(/has acquired bkl, which core \d held last/);
  expect(await page.locator('.command').textContent()).toMatch(/biglock trace ipc .*--strategy bkl /);
});

it('opens with the plot that the settings name, and plots the others', async () => {
  const page = await openLink({ locks: 'ticket', cores: '2,4', ops: '30', set: 'elide=true', plot: 'fairness' });
  await press(page, 'Run');
  expect(await page.locator('.chart').textContent()).toContain("Jain's index");
  const values = async () => (await textOf(page, '.plotted td:last-child')).map((text) => parseFloat(text));
  for (const value of await values()) expect(value).toBeLessThanOrEqual(1);
  await page.getByLabel('Plot', { exact: true }).selectOption('latency');
  expect(await page.locator('.chart').textContent()).toContain('p99 (cycles)');
  await page.getByLabel('Plot', { exact: true }).press('ArrowDown');
  expect(await page.locator('.chart').textContent()).toContain('share of transactions');
  expect((await values())[1]).toBeGreaterThan(0);
  expect(await widthOf(page)).toBe(400);
});

it('keeps the curve from before an edit, until the lesson changes', async () => {
  const page = await open(file);
  await page.getByLabel('Lesson', { exact: true }).selectOption('false-sharing');
  await settled(page);
  const faded = async () => (await textOf(page, '.chart text')).filter((text) => text.endsWith('(before)'));
  const opening = await textOf(page, '.rows td:last-child');
  expect(await faded()).toEqual([]);

  await page.getByText('Settings', { exact: true }).click();
  await page.getByLabel('Parameters', { exact: true }).fill('align=4,64 machine.gigahertz=1');
  for (const action of ['Run', 'Step', 'Run']) await press(page, action);
  expect(await faded()).toEqual(['align=4 (before)', 'align=64 (before)']);
  expect(await textOf(page, '.plotted td:nth-child(3)')).toEqual(opening);
  expect(await textOf(page, '.plotted td:nth-child(4)')).not.toEqual(opening);

  await page.getByLabel('Lesson', { exact: true }).selectOption('test-and-set');
  await settled(page);
  expect(await page.locator('.chart').textContent()).toContain('my-tas');
  expect(await faded()).toEqual([]);
});
