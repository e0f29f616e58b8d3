import { describe, expect, it } from 'vitest';
import { check } from '../../index.ts';
import { evaluate } from '../support/plugin.ts';
import { workspace } from './biglock.ts';

const lockWith = (
  line,
  top = '',
  star = '*',
) => `import { arg, array, defineLock, elide, ensure, Interrupt, parameter, struct, word } from 'biglock';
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
    ["ensure(() => false, 'it holds')", 'not a function'],
    ['yield* cpu.compareExchange(flag, Flag.held, undefined, 1)', 'Is an argument missing?'],
    ['yield* cpu.exchange(flag, Flag.held, 0, 1)', 'Did you mean cpu.compareExchange?'],
    ['yield* cpu.load(flag.held)', 'a pointer is only a number'],
    ['yield* cpu.lod(flag, Flag.held)', 'Did you mean cpu.load?'],
    ['yield* cpu.swap(flag, Flag.held, 1)', 'is not an instruction. The accesses are'],
    ['yield* cpu.random(1, 5)', 'one bound'],
    ['yield* cpu.free(Flag)', 'the pointer that allocate returned'],
    ['yield* cpu.sendIpi(7, Interrupt.RemoteCall)', 'core 7, which does not exist'],
    ['yield* cpu.sendIpi(0, Interrupt.Reschedul)', 'Did you mean "Reschedule"?'],
    ['yield* cpu.pause', 'lack its `*` or its ()'],
    ['yield* elide(cpu, {}, function* () {})', 'must call elide as in'],
  ])('%s', (line, cause) => {
    const { report } = check('mutex', { lock: 'mine', cores: 1, plugins: [evaluate(lockWith(line))] });
    expect(report).toContain(cause);
    expect(report).toContain('plugin.js:7');
  });

  it.each(['check mutex', 'run spinlock'])('under the command %s', async (command) => {
    expect(await messageOf(lockWith('yield* cpu.load(flag, Flag.hold)'), command)).toMatch(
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
    ['word(0)', 'Every field starts as 0'],
    ["parameter.integer(3, 'how many')", 'a description and then the default'],
    ['arg.word(1, 2)', 'a list of samples'],
  ])('%s', async (top, cause) => {
    const message = await messageOf(lockWith('', top));
    expect(message).toContain(cause);
    expect(message).toContain('lock.ts:2');
  });
});

const LINES = { model: 4, handler: 5, user: 8, boot: 9, verify: 11 };

const kernelWith = ({ model = '', handler = '', user = '', boot = '', verify = '' }) =>
  `import { arg, defineObjectType, defineScenario, defineSyscall, fail, syscalls, word } from 'biglock';
const Sem = defineObjectType('sem', { count: word() }, { queues: ['waiters'] });
const Mine = defineSyscall({ name: 'Mine', args: { cap: arg.cap('sem') },
  model(m, { cap }) { ${model}; },
  *handler(k, { cap }) { ${handler}; } });
const setUp = (bench) => ({ image: bench.boot((system) => {
  const cspace = system.cnode(); const sem = system.object('sem'); const cap = system.grant(cspace, sem);
  function* program(user) { ${user}; yield* user.syscall(Mine, { cap }); }
  ${boot};
  system.thread({ cspace, program }); }),
  verify(view) { ${verify}; } });
const scenario = defineScenario({ name: 'mine', description: 'a test', kernel: true, cores: 1, setUp });
export default { objectTypes: [Sem], syscalls: [Mine], scenarios: [scenario] };`;

it.each([
  ['handler', 'yield* k.load(cap, Sem.struct.count)', 'Give its .object'],
  ['handler', 'yield* k.load(cap.object, Sem.count)', 'keeps its fields in .struct'],
  ['handler', 'yield* k.block(Sem.queues.waiters, cap.object)', 'an object and then one of its queues'],
  ['handler', 'yield* k.keptWords(cap)', 'Give its .object'],
  ['handler', "fail('Timeout')", 'needs `return` in front'],
  ['model', 'Sem.at(cap.object, m.state)', 'the state and then an address'],
  ['user', 'yield* user.syscall(syscalls.Send, { cap, word: [1] })', 'Did you mean "words"?'],
  ['user', 'yield* user.syscall(Mine, { cap: sem })', 'the number that system.grant returned'],
  ['user', 'yield* user.work(3)', 'Did you mean user.cpu.work?'],
  ['boot', 'system.grant(sem, cspace)', 'a CNode and then an object'],
  ['boot', 'system.thread({ cspace, program: program() })', 'uncalled'],
  ['boot', 'system.memory.allocate(Sem.struct, 4)', 'keys such as name, align'],
  ['boot', 'system.untyped(4096)', 'the logarithm of its bytes'],
  ['verify', 'view.read(1024, Sem.struct.cuont)', 'Did you mean "count"?'],
])('a slip in a kernel plug-in names its cause and its line: %s, %s', async (part, code, cause) => {
  const { run } = workspace({ 'sem.ts': kernelWith({ [part]: code }) });
  const { stdout, stderr } = await run('check mine --plugin sem.ts --strategy fine');
  const message = (stdout + stderr).replace(/\s+/g, ' ');
  expect(message).toContain(cause);
  expect(message).toContain(`sem.ts:${LINES[part]}`);
});

it('takes no working call for a slip', () => {
  const source = kernelWith({
    boot: "system.endpoint({ name: 'a', core: 0 }); system.memory.allocate(Sem.struct, { align: 1 })",
    user: 'yield* user.syscall(syscalls.Reply, { cap, badge: 0 }); yield* user.syscall(syscalls.Yield)',
  });
  expect(check('mine', { plugins: [evaluate(source)] }).verdict).toBe('pass');
});
