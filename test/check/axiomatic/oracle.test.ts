import { describe, expect, it } from 'vitest';
import { compareEnsures, compareOutcomes } from './compare.ts';
import { describeOutcome, enumerate } from './enumerate.ts';
import { BARRIERS } from './events.ts';
import { MODELS } from './models.ts';
import { programNumber } from './programs.ts';

/** Such as `store x 1 release`, `spinUntil y 1`, or `compareExchange x 0 1`, which expects 0. */
function parseInstruction(text) {
  const [kind, word, ...rest] = text.split(' ');
  const numbers = rest.map(Number).filter(Number.isInteger);
  const instruction = { kind, word, order: rest.find((part) => /acquire|release/.test(part)) };
  if (kind === 'spinUntil' || kind === 'compareExchange') instruction.expected = numbers.shift();
  instruction.value = numbers.shift();
  return instruction;
}

/** Semicolons part the instructions, and bars the cores. */
function parse(text) {
  const words = ['x', 'y'].map((name) => ({ name, isSync: true }));
  return { words, cores: text.split(' | ').map((core) => core.split('; ').map(parseInstruction)) };
}

const ALL = 'sc tso pso arm';
const NONE = '';

/** A name, a program, an outcome as all the reads and then x and y, and the models that allow that. */
// prettier-ignore
const CLASSICS = [
  ['MP, in order', 'store x 1; store y 1 | load y; load x', '1 1 1 1', ALL],
  ['MP', 'store x 1; store y 1 | load y; load x', '1 0 1 1', 'pso arm'],
  ['MP, writer ordered', 'store x 1; storeFence; store y 1 | load y; load x', '1 0 1 1', 'arm'],
  ['MP, reader ordered', 'store x 1; store y 1 | load y; acquireFence; load x', '1 0 1 1', 'pso arm'],
  ['MP, fences', 'store x 1; releaseFence; store y 1 | load y; acquireFence; load x', '1 0 1 1', NONE],
  ['MP, orders', 'store x 1; store y 1 release | load y acquire; load x', '1 0 1 1', NONE],
  ['MP, spin', 'store x 1; store y 1 release | spinUntil y 1; load x', '0 1 1', 'arm'],
  ['MP, acquiring swap', 'exchange x 1 acquire; store y 1 | load y acquire; load x', '0 1 0 1 1', 'arm'],
  ['MP, full swap', 'exchange x 1 acquire-release; store y 1 | load y acquire; load x', '0 1 0 1 1', NONE],
  ['MP, swap read back', 'store x 1; store y 1 release | exchange y 2; load y acquire; load x', '1 2 0 1 2', NONE],
  ['SB', 'store x 1; load y | store y 1; load x', '0 0 1 1', 'tso pso arm'],
  ['SB, fences', 'store x 1; fence; load y | store y 1; fence; load x', '0 0 1 1', NONE],
  ['SB, orders', 'store x 1 release; load y acquire | store y 1 release; load x acquire', '0 0 1 1', 'tso pso'],
  ['SB, swaps', 'exchange x 1; load y | exchange y 1; load x', '0 0 0 0 1 1', 'arm'],
  ['SB, forwarded', 'store x 1; load x; load y | store y 1; load y; load x', '1 0 1 0 1 1', 'tso pso arm'],
  ['SB, failed swap', 'store x 1; compareExchange y 7 8 release | store y 1; fence; load x', '0 0 1 1', 'arm'],
  ['LB', 'load x; store y 1 | load y; store x 1', '1 1 1 1', 'arm'],
  ['LB, store fence', 'load x; storeFence; store y 1 | spinUntil y 1; store x 1', '1 1 1', 'arm'],
  ['LB, release fence', 'load x; releaseFence; store y 1 | spinUntil y 1; store x 1', '1 1 1', NONE],
  ['2+2W', 'store x 1; store y 2 | store y 1; store x 2', '1 1', 'pso arm'],
  ['2+2W, fences', 'store x 1; storeFence; store y 2 | store y 1; storeFence; store x 2', '1 1', NONE],
  ['R', 'store x 1; store y 1 | store y 2; load x', '0 1 2', 'tso pso arm'],
  ['S', 'store x 2; store y 1 | load y; store x 1', '1 2 1', 'pso arm'],
  ['WRC', 'store x 1 | load x; store y 1 | load y; load x', '1 1 0 1 1', 'arm'],
  ['WRC, orders', 'store x 1 | spinUntil x 1; store y 1 | load y acquire; load x', '1 0 1 1', NONE],
  ['IRIW', 'store x 1 | store y 1 | load x; load y | load y; load x', '1 0 1 0 1 1', 'arm'],
  ['IRIW, orders', 'store x 1 | store y 1 | load x acquire; load y | load y acquire; load x', '1 0 1 0 1 1', NONE],
  ['CoRR', 'store x 1 | load x; load x', '1 0 1 0', NONE],
  ['two swaps win', 'exchange x 1 | exchange x 2', '0 0 2 0', NONE],
  ['one comparison wins', 'compareExchange x 0 1 | compareExchange x 0 2', '0 1 1 0', ALL],
];

const NEIGHBOURS = MODELS.slice(1).map((weaker, index) => [MODELS[index], weaker]);
const programs = Array.from({ length: 100 }, (_, number) => programNumber(number));

function tellsApart(program, stronger, weaker) {
  const known = enumerate(program, stronger).map(describeOutcome);
  return enumerate(program, weaker).some((outcome) => !known.includes(describeOutcome(outcome)));
}

describe('the enumerator', () => {
  it.each(CLASSICS)('knows %s', (_, text, outcome, expected) => {
    const isWanted = ({ reads, memory }) => [...reads.flat(), ...memory].join(' ') === outcome;
    const allowing = MODELS.filter((model) => enumerate(parse(text), model).some(isWanted));
    expect(allowing.join(' ')).toBe(expected);
  });
});

describe('the generator', () => {
  it('draws a program from its number alone', () => {
    expect(programNumber(42)).toEqual(programs[42]);
  });

  it('draws every kind of instruction', () => {
    const kinds = new Set(programs.flatMap(({ cores }) => cores.flat()).map(({ kind }) => kind));
    expect(kinds).toEqual(new Set(['load', 'store', 'exchange', 'compareExchange', 'spinUntil', ...BARRIERS]));
  });

  it.each(NEIGHBOURS)('tells %s from %s', (stronger, weaker) => {
    expect(programs.filter((program) => tellsApart(program, stronger, weaker)).length).toBeGreaterThan(2);
  });
});

describe.each([
  ['outcomes', compareOutcomes, /^lost/, /^invented/],
  ['ensures', compareEnsures, /^pass in place/, /^violation in place/],
])('the comparison of %s', (_, compare, tooStrong, tooWeak) => {
  const program = parse('store x 1; store y 1 | load y; load x');

  it.each(['tso', 'pso'])('accepts a check under %s', (model) => {
    expect(compare(program, model)).toEqual([]);
  });

  it('catches a check under too strong a model', () => {
    expect(compare(program, 'pso', 'tso')[0].problems[0]).toMatch(tooStrong);
  });

  it('catches a check under too weak a model', () => {
    expect(compare(program, 'tso', 'pso')[0].problems[0]).toMatch(tooWeak);
  });
});
