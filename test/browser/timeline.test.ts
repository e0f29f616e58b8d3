import { expect, it } from 'vitest';
import { workspace } from '../cli/biglock.ts';
import { useChromium } from './chromium.ts';

const open = useChromium();

async function timelineOf(words, status = 0) {
  const { run, path } = workspace();
  expect(await run(`trace ${words} --out out`)).toMatchObject({ status });
  const page = await open(path('out/timeline.html'));
  const view = async () => {
    const [from, to, last] = (await page.locator('#view').innerText()).replaceAll(',', '').match(/\d+/g).map(Number);
    return { from, to, last, span: to - from };
  };
  return {
    page,
    view,
    details: () => page.locator('#details').innerText(),
    box: await page.locator('canvas').boundingBox(),
  };
}

const PACKED = 'ipc --strategy rtm --set layout=packed --ops 50';

it('zooms with the wheel and the buttons, and moves when dragged', async () => {
  const { page, view, box } = await timelineOf(PACKED);
  const opening = await view();
  await page.mouse.move(box.x + 600, box.y + 100);
  await page.mouse.wheel(0, -500);
  await expect.poll(async () => (await view()).span).toBeLessThan(opening.span * 0.8);

  const zoomed = await view();
  await page.mouse.down();
  await page.mouse.move(box.x + 300, box.y + 100, { steps: 3 });
  await page.mouse.up();
  expect((await view()).from).toBeGreaterThan(zoomed.from);
  await page.getByText('Zoom out').click();
  expect((await view()).span / zoomed.span).toBeCloseTo(2, 1);
  await page.getByText('Whole trace').click();
  expect(await view()).toMatchObject({ from: 0, to: opening.last });
});

it('says why a transaction aborted when it is clicked', async () => {
  const { page, details, box } = await timelineOf(PACKED);
  const inAbortColour = await page.locator('canvas').evaluate((canvas) => {
    const { data, width } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    const isAbort = (pixel) => data[4 * pixel] === 0xa3 && data[4 * pixel + 1] === 0x35;
    const pixel = [...Array(data.length / 4).keys()].find(
      (each) => isAbort(each) && isAbort(each - 4) && isAbort(each - 4 * width),
    );
    return { x: pixel % width, y: Math.floor(pixel / width) };
  });
  await page.mouse.click(box.x + inAbortColour.x, box.y + inAbortColour.y);
  expect(await details()).toMatch(/aborted: \w+/);

  for (let tries = 0; tries < 30 && !(await details()).includes('endpoint'); tries++)
    await page.getByText('Next abort').click();
  const blamed = await details();
  expect(blamed).toMatch(/conflict.*endpoint#0, endpoint#1.*core \d, which asked for endpoint#\d.*false sharing/s);
  await page.getByText('Next abort').click();
  expect(await details()).not.toBe(blamed);
  await page.getByText('Previous abort').click();
  expect(await details()).toBe(blamed);
});

it('scrolls to the last of many cores, and says that it was cut', async () => {
  const { page, details, box } = await timelineOf('spinlock --cores 200 --ops 2 --max-events 600');
  expect(await page.locator('#warnings').innerText()).toContain('was cut');
  await page.mouse.move(box.x + 20, box.y + 100);
  await page.mouse.wheel(0, 100_000);
  await expect
    .poll(async () => {
      await page.mouse.click(box.x + 400, box.y + box.height - 15);
      return details();
    })
    .toMatch(/^Core 199/);
});

it('says what broke in an invalid run', async () => {
  const { page } = await timelineOf('ipc --strategy none --cores 8 --set placement=shared-server', 1);
  expect(await page.locator('#warnings').innerText()).toContain('This run is invalid');
});
