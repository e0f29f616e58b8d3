import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { STRUCTURES } from '../../structures/index.ts';
import { bundled, mutant } from '../check/mutant.ts';
import { biglock, ROOT, workspace } from '../cli/biglock.ts';

describe.each(STRUCTURES.map(({ name }) => name))('%s', (structure) => {
  it.each(['tso', 'arm'])('is linearizable under %s', async (memory) => {
    const { check, fuzz } = await bundled();
    expect(check('linearizable', { structure, memory })).toMatchObject({ verdict: 'pass', report: '' });
    expect(fuzz('linearizable', { structure, memory, cores: 3, runs: 60 })).toMatchObject({
      verdict: 'pass',
      report: '',
    });
  });
});

const FREES_AT_ONCE = [
  'structures/stack.ts',
  'return yield* cpu.load(top, Node.value);',
  'const value = yield* cpu.load(top, Node.value); yield* cpu.free(top); return value;',
];
const LOSES_A_LINK = [
  'structures/queue.ts',
  /const next = yield\* cpu.compareExchange\(last.*/,
  "const next = yield* cpu.load(last, Node.next); if (next === NULL) yield* cpu.store(last, Node.next, node, 'release');",
];

it.each([
  ['a stack that frees its nodes', 'stack', 'tso', 'use-after-free', FREES_AT_ONCE],
  ['a stack with no release', 'stack', 'arm', 'linearizability', ['structures/stack.ts', ", 'release')", ')']],
  ['a queue that loses a link', 'queue', 'tso', 'linearizability', LOSES_A_LINK],
  [
    'RCU with no grace period',
    'set-rcu',
    'tso',
    'use-after-free',
    ['structures/set-rcu.ts', 'read, awaitReaders,', 'read,'],
  ],
  [
    'an RCU reader with no fence',
    'set-rcu',
    'tso',
    'use-after-free',
    ['structures/set-rcu.ts', 'yield* cpu.fence();', ''],
  ],
])('%s is caught', async (_, structure, memory, rule, edit) => {
  const { check } = await mutant([edit]);
  expect(check('linearizable', { structure, memory }).counterexample.rule).toBe(rule);
});

it('the fuzzer finds the lost link too', async () => {
  const { fuzz } = await mutant([LOSES_A_LINK]);
  expect(fuzz('linearizable', { structure: 'queue' }).counterexample.rule).toBe('linearizability');
});

/** A user's counter. `increment` is the body of that operation. */
const counter = (increment, more = '') => `
  import { defineStructure, struct, word } from 'biglock';
  const Cell = struct('cell', { value: word('sync') });
  export default { structures: [defineStructure({
    name: 'counter', operations: { increment: [[]], read: [[]] },
    model() { let count = 0; return { increment: () => void count++, read: () => count }; },
    create({ memory, cores }) {
      const [total, ...own] = memory.allocateArray(Cell, cores + 1);
      return { *increment(cpu) { ${increment} }, *read(cpu) { return yield* cpu.load(total, Cell.value); }, ${more} };
    },
  })] };`;
const CHECK = 'check linearizable --plugin counter.ts --structure counter';

describe("a user's structure", () => {
  it('gets the smallest program that fails, with its results and why no order fits, and can be replayed', async () => {
    const { run } = workspace({
      'counter.ts': counter('yield* cpu.store(total, Cell.value, 1 + (yield* cpu.load(total, Cell.value)));'),
    });
    const { status, stdout } = await run(CHECK);
    expect(status).toBe(1);
    expect(stdout).toContain('calls=2');
    expect(stdout).toContain('core 0: increment() gave nothing, read() gave 1');
    expect(stdout).toContain("After increment(), increment(), the model says that core 0's read() gives 2, and not 1.");
    expect((await run(/replay \S+/.exec(stdout)[0])).stdout).toContain('Violation of linearizability');
  });

  it('must respect real time, and not only the order on each core', async () => {
    const ownView = '*read(cpu) { return yield* cpu.load(own[cpu.id], Cell.value); }';
    const source = counter(
      'yield* cpu.store(own[cpu.id], Cell.value, 1 + (yield* cpu.fetchAdd(total, Cell.value, 1)));',
      ownView,
    );
    expect((await workspace({ 'counter.ts': source }).run(CHECK)).stdout).toContain('Violation of linearizability');
  });

  it('passes when it is right, is timed, and is not mistaken for ours', async () => {
    const { run } = workspace({ 'counter.ts': counter('yield* cpu.fetchAdd(total, Cell.value, 1);') });
    const passed = await run(`${CHECK} --detail`);
    expect(passed).toMatchObject({ status: 0, stdout: expect.stringMatching(/programs\sof\smore\sthan\s5\scalls/) });
    const { rows } = (
      await run('run structure --plugin counter.ts --structure counter,stack --cores 2 --format json')
    ).json();
    expect(rows).toMatchObject(['counter', 'stack'].map((structure) => ({ valid: true, params: { structure } })));
    expect((await run('check linearizable --plugin counter.ts --set calls=2')).stdout).toContain(
      'Add --structure counter',
    );
  });

  it('shows the ABA problem with no free, if it recycles nodes itself', async () => {
    const source = readFileSync(join(ROOT, 'structures/stack.ts'), 'utf8')
      .replace(/from '\..*';/g, "from 'biglock';")
      .replace('{ push: [[1], [2]]', '{ push: [[1]]')
      .replace(
        'create({ memory }) {',
        "create({ memory }) { const spare = memory.allocateArray(Stack, 2, { name: 'spare' });",
      )
      .replace(
        'yield* cpu.allocate(Node);',
        '(yield* cpu.exchange(spare[cpu.id], Stack.top, NULL)) || (yield* cpu.allocate(Node));',
      )
      .replace(
        'return yield* cpu.load(top, Node.value);',
        'if (!(yield* cpu.load(spare[cpu.id], Stack.top))) yield* cpu.store(spare[cpu.id], Stack.top, top); return 1;',
      );
    const { run } = workspace({ 'mine.ts': `${source}\nexport default { structures: [stack] };` });
    expect((await run('check linearizable --plugin mine.ts --set calls=6')).stdout).toContain(
      'Violation of linearizability',
    );
  });
});

it.each([
  ['check linearizable --structure stak', 'Did you mean'],
  ['check mutex --structure stack', 'structure'],
  ['check linearizable --cores 3 --set calls=2', 'too few'],
  ['run structure --structure set-elided --machine sabre', 'needs RTM'],
])('`%s` is refused', async (command, message) => {
  expect(await biglock(command)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});

it('examples/shootdown.ts deadlocks until it is fixed, and costs more with each core', async () => {
  const options = ['--plugin', join(ROOT, 'examples/shootdown.ts'), '--format', 'json'];
  const { results } = (await biglock(['check', 'shootdown', '--set', 'fixed=false,true', ...options])).json();
  expect(results).toMatchObject([{ counterexample: { rule: 'deadlock' } }, { verdict: 'pass' }]);
  const { rows } = (await biglock(['run', 'shootdown', '--cores', '2,4,16', '--ops', '20', ...options])).json();
  const [two, four, sixteen] = rows.map(({ metrics }) => metrics.cyclesPerOp);
  expect([two < four, four < sixteen]).toEqual([true, true]);
});
