// Bugs that take several right calls in a row, and what the fuzzer says of the lines that it never ran.
import { fuzz } from 'biglock';
import { describe, expect, it } from 'vitest';
import { workspace } from '../cli/biglock.ts';
import { withApi } from '../support/plugin.ts';
import { bundled, mutant } from './mutant.ts';

/** A plug-in with one type and one syscall, whose handler and model count in the field `n`. */
const counter = (handler, model, more = '') => `
  const Box = defineObjectType('box', { n: word() }, { queues: ['waiters'] });
  const { waiters } = Box.queues;
  const Step = defineSyscall({ name: 'Step', args: { cap: arg.cap('box'), key: arg.word([1, 2, 3]) }, ${more}
    *handler(k, { cap: { object }, key }) {
      const n = yield* k.load(object, Box.struct.n);
      ${handler}
    },
    model(m, { cap: { object }, key }) { const box = Box.at(m.state, object); ${model} } });
  export default definePlugin({ objectTypes: [Box], syscalls: [Step] });`;
const set = (value) => `yield* k.store(object, Box.struct.n, ${value});`;

describe('the default campaign finds', () => {
  it.each([
    ['a counter that wraps after thirty calls', counter(set('(n + 1) % 30'), 'box.n++;')],
    [
      'a barrier for six threads that is not reset',
      counter(
        `if (n < 5) { ${set('n + 1')} yield* k.block(object, waiters); } else yield* k.wakeAll(object, waiters);`,
        'if (box.n < 5) { box.n++; m.block(object, waiters); } else { box.n = 0; m.wakeAll(object, waiters); }',
      ),
    ],
    [
      'a combination of eight keys',
      counter(
        `if (n === 8) return [1]; ${set('key === [2, 3, 1, 1, 3, 2, 3, 3][n] ? n + 1 : 0')}`,
        'if (box.n < 8) box.n = key === [2, 3, 1, 1, 3, 2, 3, 3][box.n] ? box.n + 1 : 0;',
      ),
    ],
    [
      'a key that only a hint knows',
      counter('if (key === 4711) return [1];', '', "examples: [['Step', { syscall: 'Step', key: 4711 }]],"),
    ],
  ])('%s', (_, source) => {
    expect(fuzz({ plugins: [withApi(source)] }).counterexample?.rule).toMatch(/^(model|wrong-result)$/);
  });
});

describe('after a pass', () => {
  const source = counter(`if (key === 99) {\n${set(1)}\n${set(0)}\n}`, '');

  it('names the lines that never ran, and a hook that never did', () => {
    const withHook = source.replace("['waiters'] }", "['waiters'], *cancel() { return; }, model: {} }");
    expect(fuzz({ runs: 6, plugins: [withApi(withHook)] }).neverRan).toEqual(['plugin.js:2', 'plugin.js:8-9']);
  });

  it('says so under the verdict, and gives one result with any jobs or shards', async () => {
    const imports = "import { arg, defineObjectType, definePlugin, defineSyscall, word } from 'biglock';";
    const folder = workspace({ 'p.ts': imports + source });
    const run = async (command) => (await folder.run(command)).stdout;
    const command = 'fuzz --plugin p.ts --strategy bkl --runs 6';
    const plain = await run(`${command} --jobs 1`);
    expect(plain).toMatch(/^strategy .*\nbkl +clh +pass .*\n\nThese lines never ran.*: p.ts:8-9\./);
    expect(await run(`${command} --jobs 2`)).toBe(plain);
    for (const shard of ['1/2', '2/2']) await run(`${command} --shard ${shard} --out parts`);
    expect(await run('report parts')).toBe(plain);
  });
});

it.each([
  ['bkl', 'tso'],
  ['fine', 'tso'],
  ['rtm', 'tso'],
  ['fine', 'arm'],
])('all of k agrees with m under %s and %s', async (strategy, memory) => {
  const { everything, fuzz: fuzzQuickly } = await bundled();
  expect(fuzzQuickly({ strategy, memory, runs: 30, plugins: [everything] }).report).toBe('');
});

it.each([
  ['locks/big-reader.ts', /yield\* cpu\.releaseFence\(\);/g],
  ['kernel/remote-call.ts', /yield\* cpu\.releaseFence\(\);/g],
])('a campaign under arm notices that %s has no release fences', async (file, fences) => {
  const { fuzz: fuzzMutant } = await mutant([[file, fences, '']]);
  expect(fuzzMutant({ strategy: 'fine', memory: 'arm' }).verdict).toBe('violation');
});
