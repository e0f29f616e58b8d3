import fc from 'fast-check';
import { HOMES, MODULE_HOMES } from './homes.ts';

// Small programs as trees, which source.ts writes as a user would, and enumerate.ts runs without any engine.

export const WORDS = 2;
/** Every value is below this, so that there are few states. */
export const VALUES = 3;
const GENERAL = ['a', 'b'];
/** Only counting loops touch this one. */
const COUNTER = 'c';
export const VARIABLES = [...GENERAL, COUNTER];
/** The entries in the table of delays. To ask for one more throws. */
export const TABLE_SIZE = 3;
/** The two thresholds for the time waited, in ticks. The delays that a run needs add up to less than one tick. */
export const SOON = 1;
export const LATE = 3;

/** What the second file does for a program. The pass must not guess that from the name. */
const HELPER_JOBS = ['put', 'fetch', 'next', 'nap', 'get', 'set'];
const HELPER_NAMES = ['work', 'count', 'sample', 'spend', 'waiting', 'pause', 'now', 'push', 'log', 'step', 'visit'];

const variable = fc.constantFrom(...GENERAL);
const at = fc.nat(WORDS - 1);
const value = fc.nat(VALUES - 1);
const viaHelper = fc.boolean();
const node = (kind, fields) => fc.record({ kind: fc.constant(kind), ...fields });
const block = (statement, minLength, maxLength) => fc.array(statement, { minLength, maxLength, size: 'max' });
const weighted = (...pairs) => fc.oneof(...pairs.map(([weight, arbitrary]) => ({ weight, arbitrary })));

/** These take no time worth measuring. */
const quick = weighted(
  [3, node('load', { variable, at, viaHelper })],
  [3, node('store', { at, value })],
  [2, node('storeVariable', { at, variable, viaHelper })],
  [3, node('bump', { variable, viaHelper })],
  [1, node('assign', { variable, value })],
);
const simple = weighted(
  [36, quick],
  [3, node('backOff', { viaHelper })],
  [2, node('tableDelay', { viaHelper })],
  [2, node('pause', {})],
  [3, node('log', { variable, form: fc.constantFrom('list', 'counter', 'secondFile') })],
  [1, node('complain', { variable, value })],
);
const test = weighted(
  [3, node('wordIs', { at, value })],
  [1, node('swapGives', { at, value })],
  [2, node('variableIsNot', { variable, value })],
);

/** A loop with no instruction at all is another guard's business. */
function withInstruction(loop) {
  if (loop.tests[0].kind !== 'variableIsNot') return loop;
  return { ...loop, body: [...loop.body, { kind: 'pause' }] };
}

/** A loop goes on while all of its tests hold. */
const loopOf = (statement) =>
  node('loop', {
    form: fc.constantFrom('while', 'do', 'for', 'retry', 'helper'),
    tests: block(test, 1, 2),
    body: block(statement, 0, 2),
  }).map(withInstruction);
const branchOf = (statement) => node('if', { test, body: block(statement, 1, 2) });
/** While the test holds, and at most `depth` deep, it runs `body` on the way down and `after` on the way up. */
const recursion = node('recurse', {
  depth: fc.integer({ min: 1, max: 3 }),
  test,
  body: block(simple, 0, 2),
  after: block(simple, 0, 1),
});
/** A retry loop whose count of failures is used for one thing alone, which is where a pass is tempted to drop it. */
const countingLoop = fc
  .record({ test, at, value, viaHelper, use: fc.constantFrom('storeVariable', 'complain', 'tableDelay') })
  .map(({ test, use, ...fields }) => {
    const body = [
      { ...fields, variable: COUNTER, kind: 'bump' },
      { ...fields, variable: COUNTER, kind: use },
    ];
    return withInstruction({ kind: 'loop', form: 'while', tests: [test], body });
  });

const inner = weighted([6, simple], [1, loopOf(simple)], [1, branchOf(simple)]);
const statement = weighted(
  [8, simple],
  [5, loopOf(inner)],
  [2, countingLoop],
  [2, branchOf(inner)],
  [2, node('twice', { body: block(inner, 1, 2) })],
  [2, recursion],
);

/** Each of these leaves in its variable how long it took. */
const timed = fc.oneof(
  node('timeout', { at, value, variable }),
  node('phases', { at, value, variable, body: block(quick, 1, 2) }),
  node('stopwatch', { variable, body: block(quick, 0, 2) }),
);
export const TIMED_KINDS = ['timeout', 'phases', 'stopwatch'];

const ownHomes = Object.keys(HOMES).filter((home) => !MODULE_HOMES.includes(home));
const home = weighted([24, fc.constantFrom(...ownHomes)], [1, fc.constantFrom(...MODULE_HOMES)]);

/** The variables in `shown` end up in memory. The others may turn out not to matter. */
const program = fc
  .record({
    first: block(statement, 1, 3),
    last: weighted([3, fc.constant([])], [1, block(timed, 1, 2)]),
    shown: fc.subarray(GENERAL),
    homes: fc.record(Object.fromEntries(VARIABLES.map((name) => [name, home]))),
  })
  .map(({ first, last, shown, homes }) => ({ body: [...first, ...last], shown, homes }));

const helpers = fc.record({
  form: fc.constantFrom('function', 'object', 'class'),
  names: fc
    .shuffledSubarray(HELPER_NAMES, { minLength: HELPER_JOBS.length, maxLength: HELPER_JOBS.length })
    .map((names) => Object.fromEntries(HELPER_JOBS.map((job, index) => [job, names[index]]))),
});

export const pairs = fc.record({ cores: fc.tuple(program, program), helpers });

function flatten(statements) {
  return statements.flatMap((each) => [each, ...flatten(each.body ?? []), ...flatten(each.after ?? [])]);
}

/** Whether either program has a statement of one of these kinds, however deep. */
export function uses({ cores }, kinds) {
  return flatten(cores.flatMap(({ body }) => body)).some(({ kind }) => kinds.includes(kind));
}

export function hasModuleVariable({ cores }) {
  return cores.flatMap(({ homes }) => Object.values(homes)).some((home) => MODULE_HOMES.includes(home));
}
