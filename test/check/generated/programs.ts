import fc from 'fast-check';

// Small programs as trees, which `sourceOf` writes as a user would, and enumerate.ts runs without any engine.

export const WORDS = 2;
/** Every value is below this, so that there are few states. */
export const VALUES = 3;

/** A program's variables, one of each kind that the pass treats differently. */
export const VARIABLES = { local: 'local', captured: 'captured', field: 'box.field', item: 'list[0]' };

const variable = fc.constantFrom(...Object.keys(VARIABLES));
const at = fc.nat(WORDS - 1);
const value = fc.nat(VALUES - 1);
const node = (kind, fields) => fc.record({ kind: fc.constant(kind), ...fields });
const block = (statement, minLength, maxLength) => fc.array(statement, { minLength, maxLength, size: 'max' });
const weighted = (...pairs) => fc.oneof(...pairs.map(([weight, arbitrary]) => ({ weight, arbitrary })));

const simple = weighted(
  [3, node('load', { variable, at })],
  [3, node('store', { at, value })],
  [1, node('storeVariable', { at, variable })],
  [3, node('bump', { variable })],
  [1, node('assign', { variable, value })],
  [1, node('backOff', {})],
  [1, node('pause', {})],
);
const test = weighted(
  [3, node('wordIs', { at, value })],
  [1, node('swapGives', { at, value })],
  [2, node('variableIsNot', { variable, value })],
);
/** A loop goes on while all of its tests hold. */
const loopOf = (statement) =>
  node('loop', {
    form: fc.constantFrom('while', 'do', 'for', 'retry', 'helper'),
    tests: block(test, 1, 2),
    body: block(statement, 0, 2),
  })
    // One with no instruction at all is another guard's business.
    .map((loop) =>
      loop.tests[0].kind === 'variableIsNot' ? { ...loop, body: [...loop.body, { kind: 'pause' }] } : loop,
    );
const branchOf = (statement) => node('if', { test, body: block(statement, 1, 2) });
const inner = weighted([6, simple], [1, loopOf(simple)], [1, branchOf(simple)]);
const statement = weighted(
  [3, simple],
  [3, loopOf(inner)],
  [1, branchOf(inner)],
  [1, node('twice', { body: block(inner, 1, 2) })],
);
const timeout = node('timeout', { at, value, variable });

/** The variables in `shown` end up in memory. The others may turn out not to matter. */
const program = fc
  .tuple(block(statement, 1, 3), block(timeout, 0, 1), fc.subarray(Object.keys(VARIABLES)))
  .map(([body, last, shown]) => ({ body: [...body, ...last], shown }));

export const programs = fc.tuple(program, program);

function testSource({ kind, at, value, variable }) {
  if (kind === 'variableIsNot') return `${VARIABLES[variable]} !== ${value}`;
  return `(yield* cpu.${kind === 'wordIs' ? `load(words[${at}], value)` : `exchange(words[${at}], value, 1)`}) === ${value}`;
}

function loopSource({ form, tests, body }) {
  const [test, inside] = [tests.map(testSource).join(' && '), blockSource(body)];
  return {
    while: `while (${test}) { ${inside} }`,
    do: `do { ${inside} } while (${test});`,
    for: `for (;; spins++) { if (!(${test})) break; ${inside} }`,
    retry: `yield* cpu.retry(function* () { if (!(${test})) return; ${inside} return again(); });`,
    helper: `{ function* wait() { while (${test}) { ${inside} } } yield* wait(); }`,
  }[form];
}

function statementSource(statement) {
  const { kind, at, value, body } = statement;
  const name = VARIABLES[statement.variable];
  switch (kind) {
    case 'load':
      return `${name} = yield* cpu.load(words[${at}], value);`;
    case 'store':
    case 'storeVariable':
      return `yield* cpu.store(words[${at}], value, ${name ?? value});`;
    case 'bump':
      return statement.variable === 'captured' ? 'bump();' : `${name} = (${name} + 1) % ${VALUES};`;
    case 'assign':
      return `${name} = ${value};`;
    case 'backOff':
      return 'yield* cpu.work(delay); delay = Math.min(2 * delay, 64);';
    case 'pause':
      return 'yield* cpu.pause();';
    case 'if':
      return `if (${testSource(statement.test)}) { ${blockSource(body)} }`;
    case 'twice':
      return `for (let round = 0; round < 2; round++) { ${blockSource(body)} }`;
    case 'timeout':
      return `const end = (yield* cpu.now()) + 900;
        while (${testSource({ ...statement, kind: 'wordIs' })}) if ((yield* cpu.now()) > end) { ${name} = 2; break; }`;
    default:
      return loopSource(statement);
  }
}

const blockSource = (body) => body.map(statementSource).join('\n');

const programSource = ({ body, shown }, core) => `function* core${core}(cpu) {
  let local = 0, captured = 0, delay = 4, spins = 0;
  const box = { field: 0 }, list = [0];
  const bump = () => { captured = (captured + 1) % ${VALUES}; };
  const began = yield* cpu.now();
  ${blockSource(body)}
  yield* cpu.sample('spins', spins);
  yield* cpu.sample('took', (yield* cpu.now()) - began);
  yield* cpu.store(words[${WORDS + core}], value, ${shown.reduce((sum, name) => `(${sum}) * ${VALUES} + ${VARIABLES[name]}`, '0')});
}`;

/** Declares `words`, `core0` and `core1`. */
export const sourceOf = (pair) =>
  `const words = memory.allocateArray(Cell, ${WORDS + 2});\n${pair.map(programSource).join('\n')}`;
