import { existsSync, readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Draft } from '../../cli/storage/draft.ts';
import { workspace } from './biglock.ts';

describe('trace', () => {
  it('writes three whole files, says that they were cut, and keeps an earlier trace that differs', async () => {
    const { run, read, path } = workspace();
    const { status, stderr, json } = await run('trace ipc --ops 5 --max-events 50 --out t --format json');
    expect([status, stderr]).toEqual([0, expect.stringContaining('was cut')]);
    expect(readdirSync(path('t'))).toEqual(['timeline.html', 'trace.json', 'trace.ndjson']);
    const first = read(json().files.ndjson);
    const [header, ...rest] = first.trimEnd().split('\n').map(JSON.parse);
    expect(header).toMatchObject({ level: 30, event: 'header', formatVersion: 1, strategy: 'bkl', cores: 4 });
    expect(rest.pop()).toMatchObject({ level: 40, event: 'footer', events: rest.length, cutAt: json().cutAt });
    expect(JSON.parse(read('t/trace.json')).metadata.biglock.cutAt).toBe(json().cutAt);

    await run('trace ipc --ops 5 --out t');
    expect(read('t/earlier/1/trace.ndjson')).toBe(first);
  });

  it('clears up after a trace that was stopped, but not after one that still runs', () => {
    const [stopped, running] = [2 ** 31 - 1, process.ppid].map((pid) => `.trace.json.${pid}`);
    const { folder, path } = workspace({ [stopped]: '', [running]: '' });
    new Draft(path('trace.json')).close();
    expect(readdirSync(folder)).toEqual([running]);
  });

  it('refuses more than one run, and writes nothing', async () => {
    const { run, path } = workspace();
    expect(await run('trace ipc --cores 1,2')).toMatchObject({ status: 2, stderr: expect.stringContaining('one run') });
    expect(existsSync(path('results'))).toBe(false);
  });
});
