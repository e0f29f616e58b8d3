// --races and --starvation must give one answer with reduction and without.
import { check } from 'biglock';
import { describe, expect, it } from 'vitest';
import { range } from '../support/machine.ts';
import { setting } from '../support/plugin.ts';
import { diceFor } from './axiomatic/dice.ts';
import { MODELS } from './axiomatic/models.ts';
import { programNumber } from './axiomatic/programs.ts';
import { sourceWithResults } from './axiomatic/source.ts';

const PROGRAMS = Number(process.env.PROGRAMS ?? 60);

function outcomesOf(source, options) {
  const plugins = [setting(source)];
  const [reduced, plain] = [true, false].map((reduction) => {
    const { verdict, counterexample } = check('mine', {
      simplify: false,
      ...options,
      plugins,
      reduction,
      limits: { states: 5000 },
    });
    // Where a bound has cut a run off, a search cannot know that its fair cycle has no way out.
    return counterexample?.rule.replace('livelock', 'starvation') ?? verdict;
  });
  // Without reduction, a loop of writes under arm has too many states.
  if (plain !== 'incomplete' || options.memory !== 'arm') expect(reduced, source).toBe(plain);
  return plain;
}

/** Two cores in loops over two flags, with a word of their own to give reduction something to join. */
function loopsNumber(number) {
  const dice = diceFor(`loops ${number}`);
  const flag = () => `${dice.pick(['x', 'y'])}, value`;
  const bit = () => dice.below(2);
  const statements = [
    () => `yield* cpu.store(${flag()}, ${bit()}); yield* cpu.fence();`,
    () => `yield* cpu.exchange(${flag()}, ${bit()});`,
    () => `yield* cpu.load(own[cpu.id], value);`,
    () => `if ((yield* cpu.load(${flag()})) === ${bit()}) break;`,
  ];
  const rival = `function* (cpu) { while (!(yield* cpu.load(done, value))) { ${range(3)
    .map(() => dice.pick(statements)())
    .join(' ')} } yield* cpu.store(x, value, 1); }`;
  const wait = dice.pick([
    'yield* cpu.spinUntil(x, value, (now) => now === 1);',
    'while (!(yield* cpu.load(x, value)));',
  ]);
  const victim = `function* (cpu) { ${dice.pick(statements.slice(0, 3))()} ${wait} yield* cpu.store(done, value, 1); }`;
  return `const [done, ...own] = memory.allocateArray(Cell, 3); return { image: { memory, cores: [${victim}, ${rival}] } };`;
}

describe.each(MODELS)('under %s, reduction changes no answer', (memory) => {
  it('of --races', () => {
    globalThis.recordOutcome = () => {};
    const outcomes = range(PROGRAMS).map((number) =>
      outcomesOf(sourceWithResults(programNumber(number)), { memory, races: true }),
    );
    expect(outcomes).toEqual(expect.arrayContaining(['pass', 'data-race']));
  });

  it('of --starvation', () => {
    const outcomes = range(PROGRAMS).map((number) => outcomesOf(loopsNumber(number), { memory, starvation: true }));
    expect(outcomes).toEqual(expect.arrayContaining(['pass', 'starvation']));
  });
});
