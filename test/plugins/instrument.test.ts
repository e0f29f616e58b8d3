import { readFileSync } from 'node:fs';
import { transformSync } from 'esbuild';
import { describe, expect, it } from 'vitest';
import { Level } from '../../machine/variables/relevance.ts';
import * as guards from '../../plugins/guards.ts';
import { instrument } from '../../plugins/instrument/index.ts';
import { InertStatements } from '../../plugins/instrument/inert.ts';
import { localsOf } from '../../plugins/instrument/loops.ts';
import { Module } from '../../plugins/instrument/module.ts';
import { isPlainLoop } from '../../plugins/instrument/syntax.ts';

const instrumented = (source) => instrument(source, { file: 'a.ts' }).toString();
const resultOf = (source) =>
  new Function('__guards', `${transformSync(source, { loader: 'ts' }).code}; return main();`)(guards);

describe('the pass does not change what code does', () => {
  it.each([
    'function main() { let n = 0; a: for (const x of [1, 2]) for (;;) { n += x; continue a } return n }',
    'function main() { let n = 0\ndo n++\nwhile (n < 3)\nif (n) while (n-- > 5); else n = 9\nreturn n }',
    'const log = []; for (let i = 0; i < 2; i++) log.push(i); const main = () => { log.at?.(0)?.toFixed(); return log }',
    'function* g() { for (const x of [1]) yield x; yield* h(); return Math.abs(-1) + 1 } function* h() { yield 2 } const main = () => [...g()]',
    'class A { n = 1 } class B extends A { constructor() { super(); while (this.n < 3) this.bump() } bump() { this.n++ } } const main = () => new B().n',
    'class C { #n = 0; static made = 0; next() { C.made++; return this.#n += 2 } } const main = () => [new C().next(), C.made]',
    'const counter = (n) => () => ({ n, next: ++n }); const main = () => { const c = counter(1); return [c(), c()] }',
    'function main() { let a = 1, b = 2; const swap = () => ([a, b] = [b, a]); swap(); ({ a = 5 } = {}); return { a, b } }',
    'const main = () => { const o: { a?: { list: number[] } } = {}; o.a?.list.push(1); return [o.a?.list.length, o.a?.list!.length] }',
    'const ns = { Box: class { v = 1 } }; const tag = { t(s) { return this === tag } }; const main = () => [new ns.Box().v, tag.t`x`]',
    'function main() { const fs = []; for (let i = 0; i < 3; i++) fs.push(() => i++); return fs.map((f) => f() + f()) }',
    'const pick = ({ a, b: [c] = [4] }, ...rest) => [a, c, rest]; const main = () => pick({ a: 1 }, 2, 3)',
    'enum E { A = 1, B = A + 1 } let n: any = 0; const main = () => { (n as number)++; n!++; return [n, E.B, (1, [2]).length] }',
    'function* run() { outer: for (let i = 0; ; i++) { do { if (i > 1) break outer; continue outer } while (yield* idle()) } return 7 } function* idle() {} const main = () => run().next()',
    'let k; const main = () => { const o = { a: 1, b: 2 }; for (k in o) delete o[k]; try { throw 1 } catch (e) { (() => e++)(); return [k, o, e] } }',
  ])('%s', (source) => {
    const guarded = instrumented(source);
    expect(guarded).toContain('__guards');
    expect(guarded.split('\n')).toHaveLength(source.split('\n').length);
    expect(resultOf(guarded)).toEqual(resultOf(source));
  });
});

it.each(['kernel/scheduler.ts', 'machine/cpu.ts', 'plugins/instrument/rewrite.ts'])(
  'writes valid code for %s',
  (path) => {
    const guarded = instrumented(readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8'));
    expect(transformSync(guarded, { loader: 'ts' }).code).toContain('__guards.get');
  },
);

it('counts the turns of a loop only since its last instruction', () => {
  const source = `function* g() { for (let i = 0; i < 11e6; i++) if (i % 1e6 === 0) yield* [i] }
    const main = () => [...g()].length`;
  expect(resultOf(instrumented(source))).toBe(11);
});

describe("a loop's state", () => {
  function stateOf(body) {
    const module = new Module(`function* f(cpu, at) { ${body} }`);
    const inert = new InertStatements(module);
    const locals = localsOf(module, module.paths.findLast(isPlainLoop));
    const state = locals.filter((variable) => inert.levelOf(inert.factOf(variable)) === Level.Result);
    return state.map(({ binding }) => binding.identifier.name).join(', ');
  }

  it.each([
    ['', 'let n = 0; while (yield* cpu.load(at)) n++; yield* cpu.sample("spins", n);'],
    ['', 'let d = 1; while (yield* cpu.load(at)) { yield* cpu.work(yield* cpu.random(d)); d *= 2; }'],
    ['', 'let n = 0; while (yield* cpu.load(at)) if (++n > 9) yield* cpu.pause();'],
    ['', 'let n = 0; while (yield* cpu.load(at)) console.log(n++);'],
    ['old', 'let old; do old = yield* cpu.load(at); while (yield* cpu.exchange(at, old)); return old;'],
    ['n', 'let n = 0; while (yield* cpu.load(at)) n++; return n;'],
    ['n', 'let n = 0; while (yield* cpu.load(at)) if (++n > 9) break;'],
    ['n, m', 'let n = 0, m = 0; while (yield* cpu.load(at)) { if (n++ > 3) m = 1; yield* cpu.store(at, m); }'],
    ['old', 'let old = 0; while (yield* cpu.load(at)) old = yield* cpu.load(at); return old;'],
    ['old', 'let old = 0; for (;;) { if (yield* cpu.load(at)) old = 1; yield* cpu.store(at, old); }'],
    ['n', 'let n = 0; while (yield* cpu.load(at)) yield* elsewhere(cpu, n++);'],
    ['n', 'let n = 0; while (yield* cpu.load(at)) yield* cpu.work(100 - n++);'],
    ['n', 'let n = 0; while (yield* cpu.load(at)) yield* cpu.work(TABLE[n++]);'],
    ['d', 'let d = 1; while (yield* cpu.load(at)) yield* cpu.work(d <<= 1);'],
    ['d', 'let d = 2; while (yield* cpu.load(at)) yield* cpu.work(yield* cpu.random(d *= 1.5));'],
  ])('is [%s] in %s', (state, body) => {
    expect(stateOf(body)).toBe(state);
  });
});
