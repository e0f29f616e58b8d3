import { describe, expect, it, onTestFinished } from 'vitest';
import { compileModule } from '../../cli/plugins/compile.ts';
import { evaluate } from '../../cli/plugins/evaluate.ts';
import { mapStacksToSource } from '../../cli/source-maps.ts';
import { evaluate as evaluateInLab } from '../../lab/page/worker/compile.ts';
import { locateFramesWith, parseStack } from '../../support/stack-traces.ts';
import { workspace } from './biglock.ts';

async function evaluateOnCommandLine(source) {
  const { path } = workspace({ 'p.ts': source });
  return evaluate(await compileModule(path('p.ts')));
}

/** Each source, with its default export. */
const ACCEPTED = [
  ['namespace N { export const a = 1; const hidden = 2; } export default N;', { a: 1 }],
  [
    'namespace N { export let n: number = 0; export function up() { n++; } } N.up(); N.n += 5; N.up(); export default N.n;',
    7,
  ],
  ['namespace A.B.C { export const a = 1; } export default A;', { B: { C: { a: 1 } } }],
  [
    'namespace A { export const a = 1; export namespace A { export const b = a + 1; } } export default A;',
    { a: 1, A: { b: 2 } },
  ],
  [
    'const a = 9; namespace N { export const a = 1; } namespace N { export const b = { a }; } export default N.b;',
    { a: 1 },
  ],
  ['namespace A.B { export const a = 1; } namespace A.B { export const b = a; } export default A.B;', { a: 1, b: 1 }],
  [
    'namespace N { export const { a, b: [c], d = 4, ...e }: any = { a: 1, b: [2], f: 5 }, g = a; } export default N;',
    { a: 1, c: 2, d: 4, e: { f: 5 }, g: 1 },
  ],
  [
    'namespace N { export let a = 1, b!: number; [a, b] = [2, 3]; ({ a } = { a: a + b }); for (b of [7]); } export default N;',
    { a: 5, b: 7 },
  ],
  ['namespace N { export const a = 1; export const f = (a: number) => ({ a }).a; } export default N.f(2);', 2],
  [
    'namespace N { export const a = 4; export enum E { b = a, c = b + 1 } export class C { x: typeof a = a; } } export default [N.E.c, new N.C().x];',
    [5, 4],
  ],
  [
    'namespace N { export enum E { a } } namespace N { export enum E { b = 1 } } export default [N.E.a, N.E.b];',
    [0, 1],
  ],
  [
    'class C {} namespace C { export const a = 1; } function f() {} namespace f { export const b = 2; } export default [C.a, f.b];',
    [1, 2],
  ],
  ['enum E { a } namespace E { export const b = 5; } export default [E.a, E.b];', [0, 5]],
  [
    'export namespace N { export const a = 1; } export namespace N { export const b = 2; } export default N;',
    { a: 1, b: 2 },
  ],
  [
    'namespace T { export type A = 1; export interface B {} } const T: T.A = 1; declare namespace D { const x: 1; } export default T;',
    1,
  ],
  [
    'namespace N { export type A = 1; export interface B {} export namespace T { export type C = 1; } export function f(a: 1): 1; export function f(a: any) { return a; } } export default N.f(1);',
    1,
  ],
  [
    'namespace N { export const a = 1; } import b = N.a; namespace M { export import c = N.a; } export default [b, M.c];',
    [1, 1],
  ],
  [
    "import { NULL } from 'biglock'; namespace N { export function* f() { for (let i = 0; i < 2; i++) yield NULL + i; } } export default [...N.f()];",
    [0, 1],
  ],
  [
    "enum E { a, b = 5, c, d = b | 2, s = 'x' } export default E;",
    { a: 0, b: 5, c: 6, d: 7, s: 'x', 0: 'a', 5: 'b', 6: 'c', 7: 'd' },
  ],
  ['const enum E { a = 1 << 2, b } export default [E.a, E.b];', [4, 5]],
  ['export enum E { a = 1 } export default E.a;', 1],
  ['class C { constructor(readonly a: number, private b = a + 1) {} } export default { ...new C(1) };', { a: 1, b: 2 }],
  [
    'class B { constructor(public a: number) {} } class C extends B { constructor(public b: number) { const a = b + 1; super(a); } } export default { ...new C(1) };',
    { a: 2, b: 1 },
  ],
  [
    'class C { c = 3; constructor(public a = 1, readonly b?: number) {} } export default Object.keys(new C());',
    ['a', 'b', 'c'],
  ],
  [
    'class C { a = 1; b?: number; declare c: number; static s = 2; #p = 3; p = this.#p; static { C.s++; } } export default [{ ...new C() }, C.s];',
    [{ a: 1, b: undefined, p: 3 }, 3],
  ],
  ['class B { a = 1; } class C extends B { a!: number; } export default [new C().a];', [undefined]],
  [
    'abstract class B<T> { abstract a: T; abstract f(): T; } class C extends B<1> implements B<1> { a = 1 as const; override f() { return this.a; } } export default new C().f();',
    1,
  ],
  [
    'const id = <const T,>(a: T) => a; const f = id<number>; export default [{ a: 1 } satisfies object, <number>f(2)!];',
    [{ a: 1 }, 2],
  ],
  [
    "import type { A } from 'nowhere'; import { type Cpu, Lock, NULL } from 'biglock'; export type { A }; let a: A | Cpu | Lock; export default NULL;",
    0,
  ],
  ["import * as all from 'biglock'; export default typeof all.defineLock;", 'function'],
  ['const a = 1; export { a as default };', 1],
  ['export = { a: 1 };', { a: 1 }],
  ['module.exports = { a: 1 };', { a: 1 }],
  ['const module = 1; export default module;', 1],
];

const REFUSED = [
  'const a = ;',
  'function d() {} @d class C {}',
  'class C { accessor a = 1; }',
  'await 1; export default 1;',
];

const ON_LINE_13 = `import type {
  Cpu,
} from 'biglock';
enum E {
  a,
}
namespace N.M
{
  export const {
    a }: {
    a: number } = { a: 1 };
  export class C { constructor(readonly b: number) {}
    error = new Error(); }
}
export default new N.M.C(1).error;`;

describe.each([
  ['the command line', evaluateOnCommandLine],
  ['the lab', async (source) => evaluateInLab(source)],
])('%s', (_, run) => {
  it.each(ACCEPTED)('runs %s', async (source, expected) => {
    expect(await run(source)).toStrictEqual(expected);
  });

  it.each(REFUSED)('refuses %s', async (source) => {
    await expect(run(source)).rejects.toThrow();
  });

  it('keeps line numbers', async () => {
    mapStacksToSource();
    onTestFinished(() => locateFramesWith((frame) => frame));
    const frames = [...parseStack(await run(ON_LINE_13))];
    const frame = frames.find(({ file }) => /(\/p|my-plugin)\.ts$/.test(file));
    expect(frame.line).toBe(13);
  });
});
