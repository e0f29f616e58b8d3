import { describe, expect, it } from 'vitest';
import { biglock, workspace } from './biglock.ts';

describe('check', () => {
  it('gives one result for each lock, and exits 0', async () => {
    const { status, json } = await biglock(
      'check mutex --lock mcs,TAS --cores 3 --set rounds=2 --memory sc --format json',
    );
    expect(status).toBe(0);
    expect(json()).toMatchObject({
      formatVersion: 1,
      host: { seconds: expect.any(Number) },
      results: [
        { lock: 'mcs', verdict: 'pass', states: expect.any(Number) },
        { lock: 'tas', verdict: 'pass' },
      ],
    });
  });

  it('exits 3 at a limit', async () => {
    const { status, stdout } = await biglock('check mutex --lock mcs --cores 3 --max-states 50');
    expect(status).toBe(3);
    expect(stdout).toMatch(/limit of 50 states[^]*incomplete/);
  });
});

it.each(['check shared-endpoint --strategy none', 'fuzz --strategy none'])(
  '%s exits 1, and prints a command that shows the same again',
  async (command) => {
    const { run } = workspace();
    const found = await run(command);
    expect(found.status).toBe(1);
    const [, report, file] = /(Violation of [^]*)\n\nTo see it again: .* replay (\S+)/.exec(found.stdout);
    const again = await run(['replay', file]);
    expect(again.status).toBe(1);
    expect(again.stdout).toContain(report);
  },
);

it('gives the same searches and barriers, in the same order, on any number of threads', async () => {
  const { run } = workspace();
  const outputOn = (jobs) => run(`check mutex --lock mcs,tas,clh --memory arm --barriers --jobs ${jobs}`);
  const alone = await outputOn(1);
  expect(alone.stdout).toMatch(/mcs\.ts:\d+ +acquireFence +needed/);
  expect(await outputOn(3)).toMatchObject({ status: 0, stdout: alone.stdout });
});

it('shows the other searches when one is refused on a worker', async () => {
  const source = `import { defineLock, struct, word } from 'biglock';
    const Flag = struct('flag', { held: word('sync') });
    let turns = 0;
    export default { locks: [defineLock({ name: 'counting', description: 'a test', create({ memory }) {
      const flag = memory.allocate(Flag);
      return {
        *acquire(cpu) { while (yield* cpu.exchange(flag, Flag.held, ++turns)); },
        release: (cpu) => cpu.store(flag, Flag.held, 0),
      };
    } })] };`;
  const { run } = workspace({ 'lock.ts': source });
  const { status, stderr, json } = await run('check mutex --plugin lock.ts --lock counting,mcs --jobs 2 --format json');
  expect([status, stderr]).toEqual([2, expect.stringContaining('`turns` is changed at lock.ts:7')]);
  expect(json().results).toMatchObject([{ lock: 'mcs', verdict: 'pass' }]);
});

it('gives the same campaign on any number of threads', async () => {
  const outputs = await Promise.all(
    [1, 2].map((jobs) => biglock(`fuzz --strategy bkl,rtm --runs 10 --jobs ${jobs} --format json`)),
  );
  const [one, two] = outputs.map(({ json }) => json().results);
  expect(one.map(({ verdict }) => verdict)).toEqual(['pass', 'pass']);
  expect(two).toEqual(one);
});

it.each([
  ['check mutx', /Did you mean "?mutex/],
  ['check mutex --strategy bkl', /--strategy does not apply/],
  ['check shared-endpoint --cores 1', /cores for shared-endpoint must be/],
  ['replay results.json', /not a counterexample/],
  ['replay newer.json', /format version 2/],
])('%s is refused', async (command, message) => {
  const files = { 'results.json': '{}', 'newer.json': '{ "formatVersion": 2, "counterexample": {} }' };
  const { status, stderr } = await workspace(files).run(command);
  expect(status).toBe(2);
  expect(stderr).toMatch(message);
});
