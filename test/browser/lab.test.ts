import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import lzString from 'lz-string';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { labPage } from '../../lab/index.ts';
import { whole } from '../../support/printing.ts';
import { biglock, workspace } from '../cli/biglock.ts';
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

/** Opens a lesson, and does not wait for its chart. */
async function openLockLesson() {
  const page = await open(file);
  await page.getByLabel('Lesson').selectOption('test-and-set');
  return page;
}

const rowsOf = (page, table = '.rows') =>
  page
    .locator(`${table} tbody tr`)
    .evaluateAll((rows) => rows.map(({ cells }) => [...cells].map((cell) => cell.textContent)));

/** Burns's lock for two cores. Without the fence it fails, but only with store buffers. */
const withFlags = (fence) => `import { defineLock, definePlugin, struct, word } from 'biglock';
const Flag = struct('flag', { up: word('sync') });
const create = ({ memory }) => {
  const flags = memory.allocateArray(Flag, 2, { name: 'flag' });
  return {
    *acquire(cpu) {
      for (;;) {
        yield* cpu.store(flags[cpu.id], Flag.up, 1);
        ${fence}
        if (!(yield* cpu.load(flags[1 - cpu.id], Flag.up))) return;
        if (cpu.id === 1) yield* cpu.store(flags[1], Flag.up, 0);
        while (yield* cpu.load(flags[1 - cpu.id], Flag.up));
      }
    },
    release: (cpu) => cpu.store(flags[cpu.id], Flag.up, 0),
  };
};
export default definePlugin({ locks: [defineLock({ name: 'flags', description: 'two flags', create })] });`;

it('is one small file, which opens with a chart and every button', async () => {
  expect(statSync(file).size).toBeLessThan(3e6);
  const page = await open(file);
  expect(await page.locator('.chart').textContent()).toMatch(/think\W+1,?000/);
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
  const code = lessons[0].code.replace("'counting'", 'Names.workload');
  await write(page, `namespace Names { export const workload = 'counting'; }\n${code}`);
  await press(page, 'Run');
  expect(code).toContain('Names.workload');
  expect(await textOf(page, '.problem')).toEqual([]);
  expect(await rowsOf(page)).toEqual(opening);
});

/** One curve's number on this many cores, from the table under the chart. */
function valueIn(rows, curve, cores) {
  expect(rows.map(([label]) => label)).toContain(curve);
  return Number(rows.find((row) => row[0] === curve && row[1] === String(cores))[2].replace(/[^\d.]/g, ''));
}

async function setField(page, label, value) {
  await page.getByText('Settings', { exact: true }).click();
  const field = page.getByLabel(label, { exact: true });
  await (label === 'Memory model' ? field.selectOption(value) : field.fill(value));
}

async function rowsAfterRun(page) {
  await press(page, 'Run');
  return rowsOf(page);
}

async function faultAfter(page, action) {
  await press(page, action);
  return page.locator('.violation').textContent();
}

/**
 * Does each lesson's "Try this", and asserts what its text and its answer say. `before` holds the rows of its first chart,
 * and `quoted(n)` is the nth piece of code in "Try this". Step is showing at the start.
 */
const TRIES = {
  async yield({ page, edit, quoted }) {
    await edit('yield* cpu.fetchAdd', 'cpu.fetchAdd');
    await press(page, 'Check');
    expect((await textOf(page, '.violation, .problem')).join()).toContain('yield*');
    expect((await textOf(page, '.cm-lintRange-error')).join('')).toContain('fetchAdd');
    await edit(/yield\* cpu.fetchAdd.*/, quoted(-1));
    expect(await faultAfter(page, 'Check')).toContain('2 cores counted to 1');
  },

  async 'test-and-set'({ page, before, edit, quoted }) {
    expect(valueIn(before, 'my-tas', 18)).toBeLessThan(valueIn(before, 'my-tas', 4));
    await edit(/while \(yield.*/, `${quoted(0)}\n${quoted(1)}`);
    expect(await faultAfter(page, 'Check')).toContain('mutual-exclusion');
    expect(await page.locator('.steps tbody tr').count()).toBeLessThanOrEqual(11);
    const stepTo = (text) => page.locator('.steps tbody tr', { hasText: text }).first().click();
    await stepTo(/lock\.held = 1/);
    expect(await page.locator('.lit').textContent()).toContain('cpu.store(flag, Flag.held, 1)');
    await stepTo(/reads lock\.held/);
    expect(await page.locator('.lit').textContent()).toContain('cpu.load(flag');
  },

  async ttas({ page }) {
    // What each step shows, as a student would read it.
    const steps = await page.evaluate(async () => {
      const next = [...document.querySelectorAll('button')].find(({ textContent }) => textContent === 'Next');
      const text = (selector) => document.querySelector(selector).textContent;
      const seen = [];
      for (let count = 0; count < 400; count++) {
        seen.push({ event: text('.event'), bus: text('.interconnect'), caches: text('.caches tbody') });
        next.click();
        await new Promise((resolve) => queueMicrotask(resolve));
      }
      return seen;
    });
    const handOvers = steps.flatMap(({ event }, first) => {
      const last = steps.findIndex((step, index) => index > first && step.event.includes('has acquired'));
      if (!event.includes('begins to release') || last < 0) return [];
      return [steps.slice(first, last).filter(({ bus }) => /asks for lock/.test(bus))];
    });
    const withTwoWaiters = handOvers.filter(([release]) => release?.caches.match(/S → I/g)?.length === 2);
    expect(withTwoWaiters.length).toBeGreaterThan(0);
    expect(withTwoWaiters[0].length).toBeGreaterThanOrEqual(4);
  },

  async backoff({ page, before, edit }) {
    await edit('LONGEST_DELAY = 25600', 'LONGEST_DELAY = 50');
    const after = await rowsAfterRun(page);
    expect(await page.getByLabel('Plot', { exact: true }).inputValue()).toBe('fairness');
    const fairness = await rowsOf(page, '.plotted');
    const [, , wasFair, isFair] = fairness.find(([curve, cores]) => curve === 'my-backoff' && cores === '18');
    expect(Number(wasFair)).toBeLessThan(0.85 * valueIn(fairness, 'mcs', 18));
    expect(Number(isFair)).toBeGreaterThan(0.95);
    expect(valueIn(after, 'my-backoff', 18)).toBeLessThan((2 / 3) * valueIn(before, 'my-backoff', 18));
  },

  async ticket({ page, before, edit, quoted }) {
    expect(valueIn(before, 'my-ticket', 48)).toBeLessThan(valueIn(before, 'my-ticket', 9) / 2);
    await edit(quoted(0), quoted(1));
    const after = await rowsAfterRun(page);
    expect(valueIn(after, 'my-ticket', 48)).toBeGreaterThan(2 * valueIn(before, 'my-ticket', 48));
    expect(valueIn(after, 'my-ticket', 48)).toBeLessThan(valueIn(after, 'mcs', 48));
  },

  async mcs({ page, edit }) {
    await edit(/.*acquireFence.*/, '');
    const fault = await faultAfter(page, 'Check');
    expect(fault).toMatch(/got a stale value.*An acquireFence between them/);
    expect(fault).not.toMatch(/releaseFence|shared\.entries/);
    await setField(page, 'Memory model', 'tso');
    await press(page, 'Check');
    expect(await textOf(page, '.finding h3')).toEqual(['✓ Pass: my-mcs']);
  },

  async elision({ page, edit, quoted }) {
    await edit(/const next = .*\n.*/, quoted(1));
    // A transaction begins while the other core holds the lock.
    expect(await faultAfter(page, 'Check')).toMatch(/mutual-exclusion.*acquires lock.*XBEGIN.*reads shared\.inside: 1/);
  },

  async strategies({ page, before, quoted }) {
    expect(valueIn(before, 'my-bkl, clh', 8)).toBeGreaterThan(valueIn(before, 'bkl, clh', 8));
    expect(valueIn(before, 'my-bkl, clh', 8)).toBeLessThan(valueIn(before, 'none', 8) / 2);
    await setField(page, 'Parameters', quoted(1));
    const after = await rowsAfterRun(page);
    for (const curve of ['my-bkl, clh', 'bkl, clh'])
      expect(valueIn(after, curve, 8)).toBeGreaterThan(0.9 * valueIn(after, 'none', 8));
  },

  async 'false-sharing'({ page, before, edit, quoted }) {
    const [packed, padded] = new Set(before.map(([curve]) => curve));
    expect(valueIn(before, packed, 8)).toBeLessThan(valueIn(before, padded, 8) / 2);
    await edit(quoted(0), quoted(1));
    const after = await rowsAfterRun(page);
    for (const curve of [packed, padded])
      expect(valueIn(after, curve, 8) / valueIn(before, packed, 8)).toBeCloseTo(1, 1);
    expect(await faultAfter(page, 'Check')).toContain('2 cores counted to 1');
  },

  async syscall({ page, edit }) {
    await edit(/.*k\.lock.*/, '');
    expect(await faultAfter(page, 'Fuzz')).toContain('lock-ownership');
    expect(await textOf(page, '.finding h3')).toEqual(['✓ Pass: bkl', '✗ Violation: fine', '✓ Pass: rtm']);
  },

  async linearizability({ page, quoted }) {
    await write(page, codeOf('linearizability').replace(quoted(1), quoted(2)).replace(quoted(3), ''));
    expect(await faultAfter(page, 'Check')).toContain('linearizability: no order of these calls');
  },

  async partitioned({ page, before, quoted }) {
    expect(valueIn(before, 'my-partitioned', 8)).toBeGreaterThan(valueIn(before, 'fine', 8));
    await setField(page, 'Parameters', quoted(1));
    const after = await rowsAfterRun(page);
    for (const curve of ['my-partitioned', 'bkl'])
      expect(valueIn(after, 'fine', 8)).toBeGreaterThan(valueIn(after, curve, 8));
  },
};

it('has a try for each lesson', () => {
  expect(Object.keys(TRIES)).toEqual(lessons.map(({ id }) => id));
});

it.each(Object.keys(TRIES))('runs, checks and steps %s within 400 pixels, and its answer is true', async (id) => {
  const page = await open(file);
  await page.setViewportSize({ width: 400, height: 800 });
  const fits = async () => expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(400);
  const isSound = async () => {
    expect(await textOf(page, '.problem, .violation, .incomplete, .outcome .notice')).toEqual([]);
    await fits();
  };
  await page.getByLabel('Lesson').selectOption(id);
  await settled(page);
  const before = await rowsOf(page);
  expect(before.length).toBeGreaterThan(10);
  await isSound();
  await press(page, 'Check');
  expect(await page.locator('.pass').count()).toBeGreaterThan(0);
  await isSound();
  await press(page, 'Step');
  expect(await page.locator('.caches .state').count()).toBeGreaterThan(1);
  await isSound();

  const pieces = await textOf(page, '.to-try > p code, .to-try > pre');
  const edit = (old, replacement) => write(page, codeOf(id).replace(old, replacement));
  await TRIES[id]({ page, before, edit, quoted: (index) => pieces.at(index) });
  const answer = page.locator('.answer p').first();
  expect(await answer.isVisible()).toBe(false);
  await page.getByText('Answer', { exact: true }).click();
  expect(await answer.isVisible()).toBe(true);
  await fits();
});

it('catches a lock that lacks a fence, steps through its store buffer, and passes the mended one', async () => {
  const page = await openLockLesson();
  await write(page, withFlags(''));
  expect(await faultAfter(page, 'Check')).toContain('mutual-exclusion');
  await page
    .locator('.steps tbody tr', { hasText: /up = 1/ })
    .first()
    .click();
  expect(await page.locator('.lit').textContent()).toContain('cpu.store(flags[cpu.id], Flag.up, 1)');
  expect(await page.locator('tfoot').textContent()).toMatch(/Store buffer: [^:]*up = 1/);
  const position = page.locator('.stepper span');
  const shown = await position.textContent();
  await button(page, 'Next').press('Enter');
  expect(await position.textContent()).not.toBe(shown);
  await button(page, 'Back').click();
  expect(await position.textContent()).toBe(shown);

  await write(page, withFlags('yield* cpu.fence();'));
  await press(page, 'Check');
  expect(await textOf(page, '.finding h3')).toEqual(['✓ Pass: flags']);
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
  const page = await openLockLesson();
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
  const page = await openLockLesson();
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
    expect(await textOf(reader, '.lesson')).toEqual(await textOf(author, '.lesson'));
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
  expect(await page.locator('.cm-content').textContent()).toContain('fetchAdd');
});

it("keeps users' text as text", async () => {
  const name = '</script><img onerror=alert(1) src=x>';
  const page = await openLockLesson();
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

it('opens a link and a draft from before lessons had answers, and drops text that no lesson could have', async () => {
  const page = await open(file);
  const address = page.url();
  const draft = { code: '// old', settings: { machine: 'sabre' } };
  await page.evaluate((json) => localStorage.setItem('biglock-lab/ticket', json), JSON.stringify(draft));
  await page.getByLabel('Lesson').selectOption('ticket');
  expect(await page.locator('.cm-content').textContent()).toBe('// old');
  const unsafe = { title: 'A', text: '[a](javascript:alert(1))', toTry: '', answer: '' };
  for (const linked of [draft, { ...draft, code: '// unsafe', lesson: unsafe }]) {
    await page.goto(`${address}#code=${lzString.compressToEncodedURIComponent(JSON.stringify(linked))}`);
    await page.getByText('This code came from a link.').waitFor();
    await page.getByText(linked.code).waitFor();
    expect(await page.getByLabel('Machine').inputValue()).toBe('sabre');
    expect(await page.locator('.lesson').count()).toBe(0);
  }
});

it("shows a teacher's lesson", async () => {
  const text = '- `<img>`\n- [A **paper**](https://example.org/)';
  const { run, path } = workspace({
    'os/a.md': `---\ntitle: </script>\nsettings:\n  cores: 1,2\n---\n${text}`,
    'os/a.ts': codeOf('ttas'),
  });
  await run('lab --lessons os --out .');
  const page = await open(path('lab.html'));
  expect(await textOf(page, '#lesson option')).toEqual(['1. </script>']);
  expect(await textOf(page, '.lesson li')).toEqual(['<img>', 'A paper']);
  expect(await page.getByRole('link').getAttribute('href')).toBe('https://example.org/');
  expect(await rowsOf(page)).toHaveLength(2);
});

it("completes the API and a struct's fields, and shows their doc comments", async () => {
  const page = await open(file);
  const named = "import { struct } from 'biglock';\n";
  const own = "const Node = struct('node', {\n  /** The one behind. */\n  next: word(),\n});\n";
  for (const [code, typed, doc, completed] of [
    [named, 'cpu.fetchAd', 'Atomically adds', 'cpu.fetchAdd'],
    [named, 'k.wakeO', 'first thread on a queue', 'k.wakeOne'],
    [own, 'Node.', 'The one behind.', 'Node.next'],
    [named, 'Tcb.progr', 'Which user program', 'Tcb.program'],
    [named, 'defineLo', 'Declares a lock', "import { defineLock, struct } from 'biglock';defineLock"],
    ["import * as os from 'biglock';\n", 'os.signedW', 'signed 32-bit', ';os.signedWord'],
  ]) {
    await write(page, code);
    await page.keyboard.type(typed);
    await page.locator('.api-doc', { hasText: doc }).waitFor();
    await page.locator('.cm-tooltip-autocomplete [aria-selected]').click();
    expect((await page.locator('.cm-content').textContent()).slice(-completed.length)).toBe(completed);
  }
  // The middle of the line is blank.
  await page.getByText('os.signedWord').hover({ position: { x: 60, y: 8 } });
  await page.locator('.cm-tooltip-hover', { hasText: 'signed 32-bit' }).waitFor();
});
