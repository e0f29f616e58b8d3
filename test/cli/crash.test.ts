import { expect, it } from 'vitest';
import { workspace } from './biglock.ts';

/** Each fault is planted in something of Node's that the command calls. */
it.each([
  [
    'while the arguments are read',
    'Object.defineProperty(process.argv, "slice", { value: fault });',
    /cli\/main\.ts:\d+/,
  ],
  ['in a command', 'process.uptime = fault;', /cli\/output\.ts:\d+/],
  [
    'that nothing catches',
    'process.uptime = () => { const error = new Error("planted"); setImmediate(() => { throw error; }); return 0; };',
    /cli\/output\.ts:\d+/,
  ],
])('names TypeScript lines after a crash %s', async (_, planting, place) => {
  const { run, path } = workspace({ 'fault.cjs': `function fault() { throw new Error("planted"); } ${planting}` });
  const env = { NODE_OPTIONS: `--require ${path('fault.cjs')}` };
  const { status, stderr } = await run('list locks --format json', { env });
  expect(status).toBe(2);
  expect(stderr).toContain('error: This was not expected: Error: planted');
  expect(stderr).toMatch(place);
});
