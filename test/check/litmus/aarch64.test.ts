import { expect, it } from 'vitest';
import { parseLitmus } from '../../../check/litmus/parse.ts';
import { runLitmus } from '../../../check/litmus/run.ts';

/** Each thread is its instructions, parted by semicolons. In both, X1 points to x, X3 to y and X5 to z, and W9 is 1. */
function textOf(threads, condition) {
  const columns = threads.map((thread) => thread.split(';'));
  const rows = Array.from(
    { length: Math.max(...columns.map(({ length }) => length)) },
    (_, row) => `${columns.map((column) => column[row] ?? '').join('|')};`,
  );
  const initial = threads.map((_, id) => `${id}:X1=x; ${id}:X3=y; ${id}:X5=z; ${id}:X9=1;`).join(' ');
  return `AArch64 test\n{ ${initial} }\nP0|P1;\n${rows.join('\n')}\nexists (${condition})`;
}
const isAllowed = (threads, condition, options) => runLitmus(parseLitmus(textOf(threads, condition)), options).holds;

it.each([
  ['LDR W0,[X3]; LDR W2,[X1]', true],
  ['LDAR W0,[X3]; LDR W2,[X1]', false],
  ['LDAPR W0,[X3]; LDR W2,[X1]', false],
  ['LDR W0,[X3]; DMB ISHLD; LDR W2,[X1]', false],
  ['LDR W0,[X3]; DMB ST; LDR W2,[X1]', true],
  ['LDR W0,[X3]; EOR W4,W0,W0; LDR W2,[X1,W4,SXTW]', false],
  ['LDR W0,[X3]; CBZ W0,on; on: LDR W2,[X1]', true],
  ['LDR W0,[X3]; CBZ W0,on; on: ISB; LDR W2,[X1]', false],
  ['LDR W0,[X3]; CMP W0,#1; CSEL X4,X1,X1,EQ; LDR W2,[X4]', true],
  ['SWPA W9,W0,[X3]; LDR W2,[X1]', false],
  ['again: LDR W0,[X3]; CBZ W0,again; LDR W2,[X1]', true],
])('message passing, read by %s, can go wrong: %s', (reader, expected) => {
  expect(isAllowed(['STR W9,[X1]; STLR W9,[X3]', reader], '1:X0=1 /\\ 1:X2=0')).toBe(expected);
});

it.each([
  ['STR W9,[X1]', true],
  ['STR W0,[X5]; STR W9,[X1]', true],
  ['STLR W9,[X1]', false],
  ['CBZ W0,on; on: STR W9,[X1]', false],
  ['EOR W4,W0,W0; ADD W4,W4,#1; STR W4,[X1]', false],
  ['CMP W0,#1; CSEL W4,W9,W9,EQ; STR W4,[X1]', false],
  ['STADD W9,[X1]', true],
])('load buffering, with a load and then %s, is allowed: %s', (rest, expected) => {
  expect(isAllowed(['LDAR W0,[X1]; STR W9,[X3]', `LDR W0,[X3]; ${rest}`], '0:X0=1 /\\ 1:X0=1')).toBe(expected);
});

it.each([
  ['LDAR', false],
  ['LDAPR', true],
])('a release and then %s can change places: %s', (load, expected) => {
  expect(isAllowed([`STLR W9,[X1]; ${load} W0,[X3]`, `STLR W9,[X3]; ${load} W0,[X1]`], '0:X0=0 /\\ 1:X0=0')).toBe(
    expected,
  );
});

it('two exclusive pairs cannot both succeed on one value, even one that they leave as it was', () => {
  const pair = 'LDXR W0,[X1]; STXR W2,W9,[X1]';
  expect(isAllowed([pair, pair], '0:X0=0 /\\ 1:X0=0 /\\ 0:X2=0 /\\ 1:X2=0')).toBe(false);
  expect(isAllowed([pair, pair], '0:X0=0 /\\ 1:X0=1 /\\ 0:X2=0 /\\ 1:X2=0')).toBe(true);
});

it('runs under another model if asked', () => {
  expect(
    isAllowed(['STR W9,[X1]; STR W9,[X3]', 'LDR W0,[X3]; LDR W2,[X1]'], '1:X0=1 /\\ 1:X2=0', { memory: 'tso' }),
  ).toBe(false);
});

it.each([
  ['LDP W0,W2,[X1]', /LDP is not modelled/],
  ['LDR W0,[X1],#4', /written back/],
  ['LDR W0,[X8]', /no location/],
  ['LDXR W0,[X1]; STXR W2,W9,[X3]', /unpredictable/],
])('refuses %s', (code, message) => {
  expect(() => isAllowed([code, 'NOP'], 'x=0')).toThrow(message);
});
