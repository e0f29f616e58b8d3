import { expect, it } from 'vitest';
import { workspace } from './biglock.ts';

const ELECTION = `export let elected = false;
export let isOver = () => false;
export function elect() { elected = true; isOver = () => true; }
`;

const plugin = (declaration, elects, verdict) => `import { definePlugin, defineScenario, struct, word } from 'biglock';
${declaration}
const Cell = struct('cell', { value: word() });
export default definePlugin({ scenarios: [defineScenario({ name: 'p', description: 'p', setUp({ memory }) {
  const at = memory.allocate(Cell);
  function* program(cpu) { if (!(yield* cpu.exchange(at, Cell.value, 1))) ${elects}; }
  return { image: { memory, cores: [program, program] }, verify() { ${verdict} } };
} })] });
`;

const IMPORTED = "import * as all from './election.ts';";

it.each([
  ['a pattern', IMPORTED, 'all.elect()', 'const { elected } = all; return elected;'],
  ['another name for its module', `${IMPORTED} const same = all;`, 'all.elect()', 'return same.elected;'],
  ['a call', "import { elect, isOver } from './election.ts';", 'elect()', 'return isOver();'],
  ['its namespace', `namespace All { ${ELECTION} }`, 'All.elect()', 'return All.elected;'],
  [
    'its own name, after a change through its namespace',
    'namespace All { export let elected = false; export const isOver = () => elected; }',
    'All.elected = true',
    'return All.isOver();',
  ],
])('refuses an exported variable that a result depends on through %s', async (_, ...parts) => {
  const { run } = workspace({ 'election.ts': ELECTION, 'p.ts': plugin(...parts) });
  const { status, stderr } = await run('check p --plugin p.ts');
  expect([status, stderr]).toEqual([2, expect.stringMatching(/(elected|isOver)` is changed at \w+.ts:\d/)]);
});
