import { check, defineSyscall, fuzz } from 'biglock';
import { describe, expect, it } from 'vitest';
import { flagLock, setting, withApi } from '../support/plugin.ts';

/** Two cores raise a flag each and look at the other's. `keep` is given what a core `saw`. */
const bothLook = (declare, keep, verify, options) =>
  setting(
    `${declare}; function* look(cpu) { yield* cpu.store(cpu.id ? x : y, value, 1); const saw = yield* cpu.load(cpu.id ? y : x, value);
    ${keep}; }
    return { image: { memory, cores: [look, look] }, verify() { ${verify}; } };`,
    options,
  );
const checked = (plugin, options) => check('mine', { plugins: [plugin], ...options });

describe('state outside simulated memory is refused, by name and line, if verify depends on', () => {
  it.each([
    ['total', 'let total = 0', 'total += saw', 'ensure(total > 0, "")'],
    ['seen[cpu.id]', 'const seen = [1, 1]', 'seen[cpu.id] = saw', 'return seen.some(Boolean)'],
    ['seen', 'const seen = new Set()', 'seen.add(saw)', 'return seen.has(1)'],
    ['seen', 'const seen = new Map()', 'seen.set(cpu.id, saw)', 'for (const [, v] of seen) ensure(v, "")'],
    ['seen', 'const seen = new Uint8Array(2)', 'seen.fill(saw)', 'return Math.max(...seen) > 0'],
    [
      'alias.n',
      'const deep = { inner: { n: 0 } }',
      'const alias = deep.inner; alias.n = saw',
      'return JSON.stringify(deep) !== ""',
    ],
    ['o.n', 'const o = { n: 0 }', 'o.n = saw', 'const { n } = o; return n > 0'],
    ['o.n', 'const o = { n: 0 }; const get = ({ n }) => n', 'o.n = saw', 'return get(o) > 0'],
    ['o.n', 'const o = { n: 0 }', 'o.n = saw', 'return `${Object.values(o)}` !== "0"'],
    ['o?.list', 'const o = { list: [] }', 'o?.list.push(saw)', 'return o.list.length > 0'],
    [
      'this.#n',
      'class Box { #n = 0; put(n) { this.#n = n; } take() { return this.#n; } } const box = new Box()',
      '\nbox.put(saw)',
      'return box.take() > 0',
      1,
    ],
    ['o.n', 'const o = JSON.parse(\'{"in":{"n":0}}\').in', 'o.n = saw', 'return o.n > 0'],
    ['globalThis.kept', '', 'globalThis.kept = saw', 'return globalThis.kept > 0'],
  ])('%s after %s', (name, declare, keep, verify, line = 2) => {
    expect(() => checked(bothLook(declare, keep, verify))).toThrow(`\`${name}\` is changed at plugin.js:${line}`);
  });
});

it('a lock that keeps its state in a variable is refused', () => {
  const plugin = flagLock('while (held) yield* cpu.pause(); held = true;', { setUp: 'let held = false' });
  expect(() => check('mutex', { lock: 'mine', plugins: [plugin] })).toThrow('`held` is changed at plugin.js:2');
});

it("so is one whose spin's condition counts", () => {
  const plugin = flagLock(
    'let n = 0; yield* cpu.spinUntil(at, value, (v) => !v || ++n > 5); yield* cpu.store(at, value, 1);',
  );
  expect(() => check('mutex', { lock: 'mine', plugins: [plugin] })).toThrow('`n` is changed at plugin.js:2');
});

it('fuzz refuses a variable that a later entry depends on', () => {
  const plugin = withApi(`let next = 0;
    export default definePlugin({ syscalls: [defineSyscall({ name: 'Next', *handler() { return [next++]; } })] });`);
  expect(() => fuzz({ runs: 20, plugins: [plugin] })).toThrow('`next` is changed at plugin.js:2');
});

it.each([
  ['Math.random', 'yield* cpu.store(x, value, Number(Math.random() < 0.5))'],
  ['Date.now', 'if (Date.now() > 0) yield* cpu.fence()'],
  ['memory', 'memory.write(x, value, 1)'],
  ['memory', 'ensure(memory.read(x, value) === 0, "")'],
])('%s is refused in %s', (name, keep) => {
  expect(() => checked(bothLook('', keep, ''))).toThrow(`\`${name}\` at plugin.js:2`);
});

describe('what no result depends on is left alone', () => {
  it.each([
    ['let calls = 0', 'calls++', ''],
    ['let calls = 0; globalThis.peek = () => calls', 'calls = calls + 1', ''],
    ['let most = 0; globalThis.peek = () => most', 'if (saw > most) most = saw', ''],
    [
      'const log = []',
      'if (log.length < 9) log.push({ core: cpu.id, saw, at: yield* cpu.now() })',
      'if (log.length > 99) console.log(log)',
    ],
    ['const logger = { lines: [], add: (line) => logger.lines.push(line) }', 'logger.add(`saw ${saw}`)', ''],
    ['const counts = new Map(); globalThis.peek = counts', 'counts.set(saw, (counts.get(saw) ?? 0) + 1)', ''],
    ['const me = { at: x, uses: 0 }', 'me.uses++; yield* cpu.load(me.at, value)', ''],
    ['class Stats { n = 0; note(v) { this.n += v; } } const stats = new Stats()', 'stats.note(saw)', ''],
    ['let calls = 0', 'if (calls++ % 2) yield* cpu.work(calls * Math.random())', ''],
    ['const outcomes = new Set()', '', 'if (!outcomes.has(1)) outcomes.add(1); ensure(outcomes.size === 1, "")'],
    ['const size = memory.allocate(Cell)', 'yield* cpu.store(x, value, memory.read(size, value))', ''],
  ])('%s; %s', (declare, keep, verify) => {
    expect(checked(bothLook(declare, keep, verify))).toMatchObject({ verdict: 'pass' });
  });

  it("in a lock's loop, and in a handler", () => {
    const lock = flagLock('while (yield* cpu.exchange(at, value, 1)) this.spins++, all.spins[cpu.id]++;', {
      module: 'const all = { spins: [0, 0] }',
    });
    expect(check('mutex', { lock: 'mine', plugins: [lock] }).verdict).toBe('pass');
    const plugin = withApi(`let calls = 0; const log = [];
      export default definePlugin({ syscalls: [defineSyscall({ name: 'Count', *handler(k) { log.push([k.thread, ++calls]); } })] });`);
    expect(fuzz({ runs: 20, plugins: [plugin] }).verdict).toBe('pass');
  });
});

describe('a variable that a transaction changes', () => {
  const transacting = (body) =>
    setting(`function* program(cpu) {\n${body} } return { image: { memory, cores: [program] } };`);
  const LOAD = 'cpu.transaction(function* () { seen = 1 + (yield* cpu.load(x, value)); })';

  it.each([
    `let seen = 0; yield* ${LOAD}; yield* cpu.store(y, value, seen);`,
    'let seen = 0; while ((yield* cpu.transaction(function* () { seen++; })) !== COMMITTED); ensure(seen === 1, "");',
  ])('is refused if it is read after an abort: %s', (body) => {
    expect(() => checked(transacting(body))).toThrow(/`seen` is changed inside a transaction at plugin.js:2/);
  });

  it.each([
    `let seen = 0; if ((yield* ${LOAD}) === COMMITTED) yield* cpu.store(y, value, seen);`,
    `let seen = 0; if ((yield* ${LOAD}) !== COMMITTED) seen = 5; yield* cpu.store(y, value, seen);`,
    `let seen = 0; while ((yield* ${LOAD}) !== COMMITTED); yield* cpu.store(y, value, seen);`,
    `let seen = 0; yield* ${LOAD}; yield* cpu.sample('seen', seen);`,
  ])('is fine otherwise: %s', (body) => {
    expect(checked(transacting(body)).verdict).toBe('pass');
  });
});

describe('code that has not been instrumented', () => {
  const instrumented = false;
  const retrying = (step) => flagLock(`let n = 0; yield* cpu.retry(function* () { ${step} });`, { instrumented });

  it('is named in the result, and instrumented code is not', () => {
    const plugins = [retrying('yield* cpu.work(n++); if (yield* cpu.exchange(at, value, 1)) return again();')];
    for (const result of [check('mutex', { lock: 'mine', plugins }), fuzz({ lock: 'mine', runs: 5, plugins })]) {
      expect(result).toMatchObject({ verdict: 'pass', unguarded: ['lock mine (my/plugin.js:1)'] });
      expect(result.scope).toMatch(/Unguarded.*guardSimulatedCode/);
    }
    expect(JSON.stringify(checked(bothLook('', '', '')))).not.toMatch(/unguarded/i);
  });

  it('is still refused if a loop counts its rounds', () => {
    const plugins = [retrying('if ((yield* cpu.exchange(at, value, 1)) && ++n < 50) return again();')];
    expect(() => check('mutex', { lock: 'mine', plugins })).toThrow(/behaved differently.*my\/plugin.js/);
    expect(() => fuzz({ lock: 'mine', runs: 50, plugins })).toThrow(/behaved differently.*my\/plugin.js/);
  });

  it('is judged by the results that it has left in variables in each final state', () => {
    const plugin = bothLook('const seen = [1, 1]', 'seen[cpu.id] = saw', 'return seen.some(Boolean)', { instrumented });
    expect(['sc', 'tso'].map((memory) => checked(plugin, { memory }).verdict)).toEqual(['pass', 'violation']);
  });
});

it('fuzz shows a violation as it was found, if it does not happen again', () => {
  let calls = 0;
  const handler = function* () {
    calls++;
    if (calls === 1) throw new Error('only once');
  };
  const { verdict, report } = fuzz({ plugins: [{ syscalls: [defineSyscall({ name: 'Once', handler })] }] });
  expect(verdict).toBe('violation');
  expect(report).toMatch(/only once[^]*did not happen again[^]*Once/);
});
