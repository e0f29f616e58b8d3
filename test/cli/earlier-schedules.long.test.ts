// Counterexamples that commit a3263c9 saved, whose schedules were made of other choices. Never change them.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { workspace } from './biglock.ts';

const FOLDER = fileURLToPath(new URL('stored/second-release', import.meta.url));
const FILES = readdirSync(FOLDER).filter((name) => name.endsWith('.json'));
const read = (name) => readFileSync(join(FOLDER, name), 'utf8');

it.each(FILES)('%s still shows its fault', async (name) => {
  const { status, json } = await workspace().run(['replay', join(FOLDER, name), '--format', 'json']);
  const { rule, subject } = JSON.parse(read(name)).counterexample;
  expect([status, json().results[0].counterexample]).toMatchObject([1, { rule, subject }]);
});

it('shows none once the lock is mended', async () => {
  const name = FILES.find((each) => each.includes('hasty'));
  const mended = read('locks.ts').replace('< end', '< Infinity');
  const { status, json } = await workspace({ [name]: read(name), 'locks.ts': mended }).run(
    `replay ${name} --format json`,
  );
  expect([status, json().results[0].verdict]).toEqual([0, 'not-reproduced']);
});
