import { expect, it } from 'vitest';
import { workspace } from './biglock.ts';

it('merges the shards of a fuzz campaign into what one plain campaign gives', async () => {
  const { run } = workspace();
  const command = 'fuzz --strategy bkl --runs 5 --format json';
  const [plain] = await Promise.all([
    run(command),
    ...[1, 2].map((index) => run(`${command} --shard ${index}/2 --out parts`)),
  ]);

  const lacking = await run('report parts/results.json');
  expect(lacking.status).toBe(2);
  expect(lacking.stderr).toMatch(/Shard \d\/2 is missing/);

  const { results } = (await run('report parts --format json')).json();
  expect(results).toMatchObject([{ verdict: 'pass', cases: 5 }]);
  expect(results).toEqual(plain.json().results);
});
