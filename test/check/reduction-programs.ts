import fc from 'fast-check';
import { COMMITTED } from '../../htm/status.ts';
import { again } from '../../machine/control-flow.ts';
import { Memory } from '../../machine/memory.ts';
import { struct, word } from '../../machine/struct.ts';
import { defineScenario } from '../../plugins/scenario.ts';

export const WORDS = 4;
const Cell = struct('cell', { value: word() });

/** A statement with a `when` runs only if that is what the core read last. */
const statement = (ops, more = {}) =>
  fc.record({
    op: fc.constantFrom(...ops),
    // Two words that every core fights over, and two that are often left to one, which reduction can then hide.
    at: fc.constantFrom(0, 0, 0, 1, 1, 1, 2, 3),
    value: fc.constantFrom(1, 1, 1, 2, 2, 0),
    when: fc.constantFrom(null, null, null, null, null, null, 0, 1),
    ...more,
  });
const block = (element, maxLength, minLength = 1) => fc.array(element, { minLength, maxLength, size: 'max' });
const weighted = (...pairs) => fc.oneof(...pairs.map(([weight, arbitrary]) => ({ weight, arbitrary })));

const ACCESSES = ['load', 'load', 'load', 'store', 'store', 'store', 'store'];
const ATOMICS = ['exchange', 'fetchAdd', 'compareExchange'];
const FENCES = ['fence', 'releaseFence', 'acquireFence'];

const plain = statement([...ACCESSES, ...ACCESSES, ...ACCESSES, ...ATOMICS, ...FENCES, 'spinUntil']);
const transactionOf = (element, length) => statement(['transaction'], { body: block(element, length) });
const inTransaction = statement([...ACCESSES, ...ATOMICS, 'xabort', 'spinUntil']);
const loopFree = weighted([12, plain], [1, transactionOf(inTransaction, 3)]);

// A loop that counted, or that filled the store buffer, would have too many states.
const repeatable = statement(['load', 'exchange', 'compareExchange', 'fencedStore', 'releaseFence']);
const odd = statement(['random', 'cpuid']);
const any = weighted(
  [24, loopFree],
  [2, statement(['retry'], { body: block(repeatable, 2) })],
  [1, statement(['retry'], { body: block(transactionOf(repeatable, 2), 1) })],
  [1, transactionOf(fc.oneof(inTransaction, odd, transactionOf(inTransaction, 2)), 2)],
  [1, odd],
);

/** Accesses to two different words, which is where the memory models differ, among other statements. */
function pair(element, [firstOp, firstAt], [secondOp, secondAt]) {
  const filler = block(element, 1, 0);
  const access = (op, at) => ({ op, at, value: 1, when: null });
  return fc
    .tuple(filler, filler, filler)
    .map(([before, between, after]) => [
      ...before,
      access(firstOp, firstAt),
      ...between,
      access(secondOp, secondAt),
      ...after,
    ]);
}

const programsOf = (element) =>
  fc.oneof(
    fc.tuple(pair(element, ['store', 0], ['load', 1]), pair(element, ['store', 1], ['load', 0])),
    fc.tuple(pair(element, ['store', 2], ['store', 0]), pair(element, ['load', 0], ['load', 2])),
    { weight: 2, arbitrary: fc.tuple(block(element, 6, 3), block(element, 6, 3)) },
    { weight: 2, arbitrary: fc.tuple(block(element, 4, 2), block(element, 3, 2), block(element, 3, 2)) },
  );

/** For each of two or three cores, a list of statements. */
export const loopFreePrograms = programsOf(loopFree);
export const anyPrograms = programsOf(any);

/** Three cores with one program, which has no transaction. */
export const symmetricPrograms = block(
  weighted([6, plain], [1, statement(['retry'], { body: block(repeatable, 1) })]),
  4,
  2,
).map((program) => [program, program, program]);

/** Folds a result into the one word that tells what a core has read. */
export const remember = (history, value) => (history * 31 + value + 1) >>> 0;

/** A spin waits either for a word to be written, or for it to be without some value. */
export const spinEnds = (seen, value) => (value === 1 ? seen !== 0 : seen !== (value || 1));

/** Returns the last value read, and the history. */
function* perform(cpu, cells, statements, { last, history }) {
  for (const { op, at, value, when, body } of statements) {
    if (when !== null && when !== last) continue;
    const cell = [cells[at], Cell.value];
    let result;
    if (op === 'compareExchange') result = yield* cpu.compareExchange(...cell, 0, value + 1);
    else if (op === 'spinUntil') result = yield* cpu.spinUntil(...cell, (seen) => spinEnds(seen, value));
    else if (op === 'random') result = yield* cpu.random(2);
    else if (op === 'xabort') yield* cpu.xabort(value);
    else if (op === 'fencedStore') {
      yield* cpu.store(...cell, value);
      yield* cpu.fence();
    } else if (op === 'transaction') {
      let inside;
      const status = yield* cpu.transaction(function* () {
        inside = yield* perform(cpu, cells, body, { last, history });
      });
      if (status === COMMITTED) ({ last, history } = inside);
      else result = status;
    } else if (op === 'retry') {
      ({ last, history } = yield* cpu.retry(function* () {
        const round = yield* perform(cpu, cells, body, { last, history });
        return round.last === value + 1 ? again() : round;
      }));
    } else result = yield* cpu[op](...cell, op === 'fetchAdd' ? 1 : value);
    if (result !== undefined) {
      last = result;
      history = remember(history, result);
    }
  }
  return { last, history };
}

/** What a `check` finds: `stuck`, or every final memory with what each core read on the way. */
export function search(check, programs, model, reduction) {
  const memory = new Memory();
  // Two words to a line, so that transactions also conflict by false sharing.
  const cells = memory.allocateArray(Cell, WORDS, { align: 32 });
  const histories = memory.allocateArray(Cell, programs.length);
  const cores = programs.map(
    (statements, core) =>
      function* (cpu) {
        const { history } = yield* perform(cpu, cells, statements, { last: 0, history: 0 });
        yield* cpu.store(histories[core], Cell.value, history);
      },
  );
  const outcomes = new Set();
  const verify = (view) => outcomes.add([...cells, ...histories].map((cell) => view.read(cell, Cell.value)).join());
  const setUp = () => ({ image: { memory, cores }, verify });
  const scenario = defineScenario({ name: 'random', description: 'random programs', cores: cores.length, setUp });
  const { verdict, counterexample: { rule } = {} } = check(scenario, { memory: model, reduction, simplify: false });
  if (rule === 'deadlock' || rule === 'livelock') return 'stuck';
  if (verdict !== 'pass') throw new Error(`The search ended with ${verdict}: ${rule}`);
  return [...outcomes].sort();
}
