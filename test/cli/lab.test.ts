import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { workspace } from './biglock.ts';

it('writes the page, prints its path, and replaces its own', async () => {
  const { run, path } = workspace({ 'site/lab.html': '<!doctype html><p class="eyebrow">biglock / lab' });
  expect(await run('lab --out site')).toMatchObject({ status: 0, stdout: 'site/lab.html\n' });
  expect(readFileSync(path('site/lab.html'), 'utf8')).toContain('"opening":');
});

it("leaves another's lab.html alone", async () => {
  const { run, path } = workspace({ 'lab.html': 'mine' });
  expect(await run('lab --out .')).toMatchObject({ status: 2, stderr: expect.stringContaining('did not write it') });
  expect(readFileSync(path('lab.html'), 'utf8')).toBe('mine');
});
