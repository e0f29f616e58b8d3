import { expect, it } from 'vitest';
import { workspace } from '../cli/biglock.ts';
import { useChromium } from './chromium.ts';

const open = useChromium();

async function reportOf(words, files) {
  const { run, path } = workspace(files);
  expect(await run(`${words} --out out`)).toMatchObject({ status: 0 });
  return { path, page: await open(path('out/report.html')) };
}

it('shows the tooltips of points that overlap, goes to sections and opens the fields of a line', async () => {
  const { page } = await reportOf('run ipc --strategy bkl,rtm --cores 1,4 --set layout=packed --ops 50');
  await page.locator('#results [aria-label^="rtm, 1 core"]').hover({ force: true });
  expect(await page.locator('#tooltip').innerText()).toMatch(
    /^bkl, 1 core\nThroughput.*\d\nrtm, 1 core\nThroughput.*\d$/,
  );
  await page.locator('h1').hover();
  expect(await page.locator('#tooltip').isVisible()).toBe(false);

  await page.getByRole('link', { name: 'Hottest cache lines' }).click();
  expect(await page.evaluate('scrollY')).toBeGreaterThan(1000);
  const line = page.locator('tr', { hasText: 'false sharing' }).last();
  await line.locator('summary').click();
  expect(await line.getByText('endpoint#2.state').isVisible()).toBe(true);
});

it("saves a chart as an SVG that stands alone, with users' text as text", async () => {
  const title = '<script>alert("x")</script> & more';
  const references = [{ label: 'a < b & c', kind: 'published', source: ']]>', points: [[2, 1e6]] }];
  const experiment = {
    title,
    workload: 'spinlock',
    lock: 'tas,mcs',
    cores: '1-2',
    ops: 10,
    charts: [{ title, references }],
  };
  const { page, path } = await reportOf('experiment own.json', { 'own.json': JSON.stringify(experiment) });
  const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Save as SVG').first().click()]);
  await download.saveAs(path(download.suggestedFilename()));

  const svg = await open(path('script-alert-x-script-more.svg'));
  expect(await svg.locator('parsererror, script').count()).toBe(0);
  expect(await svg.locator('text').allTextContents()).toEqual(
    expect.arrayContaining(['<script>alert("x")</script> & more', 'tas', 'mcs', 'a < b & c']),
  );
});

it('keeps every label of the headline report inside its chart, and fits a phone', async () => {
  const { page, path } = await reportOf('experiment ipc-scaling --svg');
  const strays = await page.locator('svg text').evaluateAll((labels) =>
    labels.flatMap((label) => {
      const [inner, outer] = [label, label.closest('svg')].map((each) => each.getBoundingClientRect());
      const inside =
        inner.left >= outer.left &&
        inner.right <= outer.right &&
        inner.top >= outer.top &&
        inner.bottom <= outer.bottom;
      return inside ? [] : label.textContent;
    }),
  );
  expect(strays).toEqual([]);
  await page.setViewportSize({ width: 400, height: 800 });
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(400);
  const svg = await open(path('out/charts/1-ipc-round-trips.svg'));
  expect(await svg.locator('parsererror').count()).toBe(0);
});

it('would notice a page that logs an error or asks for another file', async () => {
  const { path } = workspace({ 'bad.html': '<img src="missing.png"><script>throw new Error("planted")</script>' });
  const { complaints } = await open(path('bad.html'));
  expect(complaints.splice(0)).toEqual(
    expect.arrayContaining(['error: planted', expect.stringMatching(/^request: .*missing/)]),
  );
});
