import { readFileSync } from 'node:fs';
import {
  arg,
  assertPass,
  check,
  defineInvariant,
  defineLock,
  defineObjectType,
  defineScenario,
  defineStrategy,
  defineSyscall,
  defineWorkload,
  fuzz,
  run,
  word,
} from 'biglock';
import { describe, expect, it } from 'vitest';
import { guardSimulatedCode } from '../../cli/plugins/vitest.ts';
import plugin from './fixtures/faulty.ts';
import { project } from './project.ts';

const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url), 'utf8');
const lines = fixture('faulty.ts').split('\n');
const lineOf = (text) => lines.findIndex((line) => line.includes(text)) + 1;

const FAULTS = lines.flatMap((text, index) => {
  const [, syscall, rule] = /[;,] \/\/ (\w+) ([\w-]+)$/.exec(text) ?? [];
  return syscall ? [{ syscall, error: new RegExp(`${rule}: .*in ${syscall}, at my/faulty.ts:${index + 1}\\)`) }] : [];
});
const ERRORS = FAULTS.map(({ error }) => expect.stringMatching(error));

describe("a handler's fault is named with its syscall and its line", () => {
  it.each([
    ['run once --cores 1 --jobs 1', ({ rows }) => rows.map(({ violation }) => violation)],
    ['check once', ({ results }) => results.map(({ counterexample: { rule, message } }) => `${rule}: ${message}`)],
  ])('by biglock %s', async (command, errorsOf) => {
    const syscalls = FAULTS.map(({ syscall }) => syscall);
    expect(syscalls).toHaveLength(plugin.syscalls.length - 1);
    const { status, json, stderr } = await project({ 'my/faulty.ts': fixture('faulty.ts') }).run(
      `${command} --plugin my/faulty.ts --strategy fine --set syscall=${syscalls} --format json`,
    );
    expect(status, stderr).toBe(1);
    expect(errorsOf(json())).toEqual(ERRORS);
  });

  it("in a user's vitest", async () => {
    const { shell, read } = project({
      'my/faulty.ts': fixture('faulty.ts'),
      'my/faulty.spec.ts': fixture('faulty.spec.ts'),
      'vitest.config.ts': `import { guardSimulatedCode } from 'biglock/vitest';
        export default { plugins: [guardSimulatedCode()], test: { testTimeout: 60_000 } };`,
    });
    const { output } = await shell('vitest run');
    expect(output).toMatch(/Tests +1 failed \| 1 passed/);
    expect(output).toMatch(FAULTS.find(({ syscall }) => syscall === 'LosesHelper').error);
    expect(JSON.parse(read('errors.json'))).toEqual({ run: ERRORS, check: ERRORS });
  });

  it('if it runs instructions for ever', () => {
    const options = { strategy: 'bkl', set: { syscall: 'Loops' }, plugins: [plugin] };
    const [{ violation }] = run({ workload: 'once', cores: 1, ...options });
    expect(violation).toMatch(/^livelock: /);
    expect(violation).toContain(`in Loops, defined at fixtures/faulty.ts:${lineOf('const Loops')})`);
    const result = check('once', options);
    expect(result.verdict).toBe('incomplete');
    expect(() => assertPass(result)).toThrow(`in Loops, at fixtures/faulty.ts:${lineOf('for (;;) yield*')})`);
  });
});

it("the guards for vitest leave alone a test's own loops, libraries, and files that do not use biglock", () => {
  const { transform } = guardSimulatedCode();
  const imports = "import { fuzz } from 'biglock';\n";
  const generator = 'function* spin() { for (;;); }';
  expect(transform(imports + generator, '/a.ts').code).toContain('__guards.turn');
  expect(transform(`${imports}for (;;) fuzz();`, '/a.ts').code).not.toContain('__guards.turn');
  expect(transform(imports + generator, '/node_modules/a/a.js')).toBeUndefined();
  expect(transform(generator, '/a.ts')).toBeUndefined();
});

it('names the line of a model that throws', () => {
  const model = () => JSON.parse('');
  const syscalls = [defineSyscall({ name: 'Throws', *handler() {}, model })];
  const once = defineScenario({ ...plugin.scenarios[0], name: 'modelled' });
  const { report } = check(once, { plugins: [{ syscalls }] });
  expect(report).toMatch(/exception: threw SyntaxError.* at examples\/faults.long.test.ts:\d+/);
});

describe('a mistake in a definition is bad input', () => {
  const syscall = (changes) => defineSyscall({ name: 'Mine', *handler() {}, ...changes });
  const fuzzWith = (plugins) => fuzz({ runs: 1, plugins });

  it.each([
    [/Every syscall needs a name/, () => syscall({ name: undefined })],
    [/Mine: "exlusive". Did you mean "exclusive"/, () => syscall({ exlusive: false })],
    [/handler function of syscall Mine is async/, () => syscall({ async handler() {} })],
    [/model of syscall Mine is a generator/, () => syscall({ *model() {} })],
    [/"count" needs an array of samples/, () => syscall({ args: { count: arg.word([]) } })],
    [
      /Mine: "endpiont". Did you mean "endpoint"/,
      () => fuzzWith([{ syscalls: [syscall({ args: { cap: arg.cap('endpiont') } })] }]),
    ],
    [/lock mine has no create function/, () => defineLock({ name: 'mine' })],
    [/Did you mean "needsRtm"/, () => defineStrategy({ name: 'mine', needRtm: true, create() {} })],
    [/workload mine has no plan function/, () => defineWorkload({ name: 'mine' })],
    [/Did you mean "setUp"/, () => defineScenario({ name: 'mine', setup() {} })],
    [/takes a name and fields/, () => defineObjectType('mine', { used: word })],
    [/gets a "lock" field by itself/, () => defineObjectType('mine', { lock: word() })],
    [/takes a name and a generator/, () => defineInvariant({ name: 'mine' })],
    [
      /Invariant mine .*faults.long.test.ts:\d+\) must be a generator/,
      () => fuzzWith([{ invariants: [defineInvariant('mine', () => true)] }]),
    ],
    [/lists its definitions by kind/, () => fuzzWith([syscall()])],
    [/takes an array of plug-ins/, () => fuzzWith({ syscalls: [] })],
  ])('%s', (message, mistake) => {
    expect(mistake).toThrow(expect.objectContaining({ name: 'InputError', message: expect.stringMatching(message) }));
  });
});
