import { describe, expect, it } from 'vitest';
import { compose, storeBuffering } from '../check/litmus/compose.ts';
import { workspace } from './biglock.ts';

const FILES = {
  'sb.litmus': storeBuffering(),
  'windows.litmus': Buffer.from(`\uFEFF${storeBuffering('MFENCE').replaceAll('\n', '\r\n')}`, 'utf16le'),
  'bad.litmus': compose(['NOP; CLFLUSH [x]'], 'exists x=0'),
  'endless.litmus': compose(['more: LOCK INC [x]; JMP more'], 'exists x=0'),
};

describe('litmus', () => {
  it('exits 0 whether or not a condition holds, and gives the outcomes', async () => {
    const { status, json } = await workspace(FILES).run('litmus ./sb.litmus windows.litmus --format json');
    expect(status).toBe(0);
    expect(json()).toMatchObject({
      formatVersion: 1,
      memory: 'tso',
      results: [
        { file: './sb.litmus', holds: true },
        { file: 'windows.litmus', holds: false },
      ],
    });
    expect(json().results[0].outcomes).toContainEqual({ state: { '0:EBX': 0, '1:EBX': 0 }, satisfies: true });
  });

  it('forbids store buffering under sc, and lists the outcomes of a single file', async () => {
    const { stdout } = await workspace(FILES).run('litmus sb.litmus --memory sc');
    expect(stdout).toMatch(/sb\.litmus +exists +no +3 +0 /);
    expect(stdout).toMatch(/0:EBX +1:EBX +satisfies\n +0 +1 +no\n/);
  });

  it('names what it cannot read, and runs the rest', async () => {
    const { status, stdout, stderr } = await workspace(FILES).run('litmus bad.litmus gone sb.litmus --format csv');
    expect(status).toBe(2);
    expect(stderr.split('\n')).toEqual([
      'error: bad.litmus:5: the instruction CLFLUSH is unknown, or is not modelled.',
      'error: Cannot read gone: no such file or directory.',
      '',
    ]);
    expect(stdout).toMatch(/^file,holds,.*\nbad\.litmus,,.*\ngone,,.*\nsb\.litmus,true,/);
  });

  it('exits 3 when a search hits its limit', async () => {
    const { status, stdout, stderr } = await workspace(FILES).run('litmus endless.litmus sb.litmus --max-states 100');
    expect([status, stderr]).toEqual([3, expect.stringContaining('the limit of 100 states')]);
    expect(stdout).toMatch(/endless\.litmus +exists +incomplete .*\nsb\.litmus +exists +yes/);
  });
});
