import { describe, expect, it } from 'vitest';
import { workspace } from './biglock.ts';

const lockWith = (
  line,
  top = '',
  star = '*',
) => `import { array, defineLock, ensure, parameter, struct, word } from 'biglock';
const Flag = struct('flag', { held: word('sync'), slots: array(2, word()) }); ${top}
export default { locks: [defineLock({ name: 'mine', description: 'a test', create({ memory }) {
  const flags = memory.allocateArray(Flag, 2);
  const [flag] = flags;
  return {
    ${star}acquire(cpu) { ${line}; },
    *release() {},
  };
} })] };`;

async function messageOf(source, command = 'check mutex') {
  const { stdout, stderr } = await workspace({ 'lock.ts': source }).run(
    `${command} --plugin lock.ts --lock mine --cores 1`,
  );
  return (stdout + stderr).replace(/\s+/g, ' ');
}

describe('a slip names its cause and its line', () => {
  it.each([
    ['yield* cpu.load(flag, Flag.hold)', 'Did you mean "held"?'],
    ['yield* cpu.load(flag, Flag.slots[2])', 'the index 2 is outside an array of 2'],
    ['yield* cpu.load(flags[5], Flag.held)', 'the index 5 is outside an array of 2'],
    ['yield* cpu.load(Flag.held, flag)', 'The pointer comes first'],
    ['yield* cpu.store(flag, 1, Flag.held)', 'gave 1 in place of a field'],
    ['yield* cpu.load(Flag, Flag.held)', 'gave the struct flag in place of a pointer'],
    ["yield* cpu.compareExchange(flag, 'held', 0, 1)", 'as in Flag.held'],
    ['yield* cpu.store(flag, Flag.held, true)', 'Write 1 or 0'],
    ['yield* cpu.spinUntil(flag, Flag.held, 0)', '(value) => value === 0'],
    ['yield* cpu.transaction((function* () {})())', 'the result of a call in place of a function'],
    ["ensure('it holds', false)", 'the condition first'],
  ])('%s', async (line, cause) => {
    const message = await messageOf(lockWith(line));
    expect(message).toContain(cause);
    expect(message).toContain('lock.ts:7');
  });

  it('in a timed run too', async () => {
    expect(await messageOf(lockWith('yield* cpu.load(flag, Flag.hold)'), 'run spinlock')).toMatch(
      /Did you mean "held".*lock.ts:7/,
    );
  });

  it('a method with no star', async () => {
    expect(await messageOf(lockWith('yield* cpu.fence()', '', ''))).toMatch(
      /lock.ts:7: `yield\*` works only in a generator/,
    );
  });

  it.each([
    ["struct('a', { b: word })", 'make the field b with a call'],
    ['array(word(), 2)', 'array takes a length and then a field'],
  ])('%s', async (top, cause) => {
    expect(await messageOf(lockWith('', top))).toContain(cause);
  });
});
