import { calleeOf, helperSource, importOf } from './helper-source.ts';
import { CLASSES, HOMES } from './homes.ts';
import { LATE, SOON, TABLE_SIZE, VALUES, VARIABLES, WORDS } from './programs.ts';

// Writes a pair of programs as a user would. A `scope` has the name of the core's real `cpu`, the homes of its
// variables, and the pair's helpers.

const CYCLES_IN_A_TICK = 900;
const SOON_CYCLES = SOON * CYCLES_IN_A_TICK;
const LATE_CYCLES = LATE * CYCLES_IN_A_TICK;

function testSource({ kind, at, value, variable }, { cpu, homes }) {
  if (kind === 'variableIsNot') return `${homes[variable].read} !== ${value}`;
  if (kind === 'swapGives') return `(yield* ${cpu}.exchange(words[${at}], value, 1)) === ${value}`;
  return `(yield* ${cpu}.load(words[${at}], value)) === ${value}`;
}

function loopSource({ form, tests, body }, scope) {
  const test = tests.map((each) => testSource(each, scope)).join(' && ');
  const inside = blockSource(body, scope);
  return {
    while: `while (${test}) { ${inside} }`,
    do: `do { ${inside} } while (${test});`,
    for: `for (;; spins++) { if (!(${test})) break; ${inside} }`,
    retry: `yield* ${scope.cpu}.retry(function* () { if (!(${test})) return; ${inside} return again(); });`,
    helper: `{ function* wait() { while (${test}) { ${inside} } } yield* wait(); }`,
  }[form];
}

function recursionSource({ depth, test, body, after }, scope) {
  return `{ function* descend(left) {
    if (left === 0 || !(${testSource(test, scope)})) return;
    ${blockSource(body, scope)}
    yield* descend(left - 1);
    ${blockSource(after, scope)}
  } yield* descend(${depth}); }`;
}

function timedSource({ kind, at, value, variable, body }, scope) {
  const now = `(yield* ${scope.cpu}.now())`;
  const { write } = scope.homes[variable];
  const goesOn = testSource({ kind: 'wordIs', at, value }, scope);
  if (kind === 'timeout') {
    return `{ const end = ${now} + ${SOON_CYCLES};
    while (${goesOn}) if (${now} >= end) { ${write(2)} break; } }`;
  }
  if (kind === 'phases') {
    return `{ const start = ${now};
    while (${goesOn}) {
      const waited = ${now} - start;
      if (waited >= ${LATE_CYCLES}) { ${write(2)} break; }
      if (waited >= ${SOON_CYCLES}) { ${blockSource(body, scope)} }
    } }`;
  }
  return `{ const start = ${now};
    ${blockSource(body, scope)}
    const waited = ${now} - start;
    ${write(`Number(waited >= ${SOON_CYCLES}) + Number(waited >= ${LATE_CYCLES})`)} }`;
}

function delaySource(cycles, viaHelper, { cpu, helpers }) {
  if (viaHelper) return `yield* ${calleeOf(helpers, 'nap')}(${cpu}, ${cycles});`;
  return `yield* ${cpu}.work(${cycles});`;
}

function statementSource(statement, scope) {
  const { kind, at, value, body, viaHelper, form } = statement;
  const { cpu, helpers } = scope;
  const { read, write } = scope.homes[statement.variable] ?? {};
  switch (kind) {
    case 'load':
      if (viaHelper) return write(`yield* ${calleeOf(helpers, 'fetch')}(${cpu}, words[${at}])`);
      return write(`yield* ${cpu}.load(words[${at}], value)`);
    case 'store':
      return `yield* ${cpu}.store(words[${at}], value, ${value});`;
    case 'storeVariable':
      if (viaHelper) return `yield* ${calleeOf(helpers, 'put')}(${cpu}, words[${at}], ${read});`;
      return `yield* ${cpu}.store(words[${at}], value, ${read});`;
    case 'bump':
      if (viaHelper) return write(`${calleeOf(helpers, 'next')}(${read})`);
      return write(`(${read} + 1) % ${VALUES}`);
    case 'assign':
      return write(value);
    case 'backOff':
      return `${delaySource('delay', viaHelper, scope)} delay = Math.min(2 * delay, 64);`;
    case 'tableDelay':
      return delaySource('DELAYS[tries++].cycles', viaHelper, scope);
    case 'pause':
      return `yield* ${cpu}.pause();`;
    case 'log':
      return { list: `history.push(${read});`, counter: 'events++;', secondFile: `takeNote(${read});` }[form];
    case 'complain':
      return `if (${read} === ${value}) complaints.push('bad value');`;
    case 'if':
      return `if (${testSource(statement.test, scope)}) { ${blockSource(body, scope)} }`;
    case 'twice':
      return `for (let round = 0; round < 2; round++) { ${blockSource(body, scope)} }`;
    case 'recurse':
      return recursionSource(statement, scope);
    case 'loop':
      return loopSource(statement, scope);
    default:
      return timedSource(statement, scope);
  }
}

const blockSource = (body, scope) => body.map((statement) => statementSource(statement, scope)).join('\n    ');

function scopeOf(program, core, helpers) {
  const homes = {};
  for (const name of VARIABLES) homes[name] = HOMES[program.homes[name]](`${name}${core}`, helpers.names);
  const kinds = Object.values(program.homes);
  const falseObjects = [];
  if (kinds.includes('falseCpu')) falseObjects.push('const cpu = {};');
  if (kinds.includes('falseConsole')) falseObjects.push('const console = {};');
  return { cpu: kinds.includes('falseCpu') ? 'core' : 'cpu', homes, helpers, falseObjects };
}

function programSource({ body, shown }, core, scope) {
  const { cpu, homes, falseObjects } = scope;
  const declarations = Object.values(homes).map(({ declaration }) => declaration);
  const result = shown.reduce((sum, name) => `(${sum}) * ${VALUES} + ${homes[name].read}`, '0');
  return `  function* core${core}(${cpu}) {
    let delay = 4, spins = 0, tries = 0;
    ${[...falseObjects, ...declarations].join(' ')}
    const began = yield* ${cpu}.now();
    ${blockSource(body, scope)}
    yield* ${cpu}.sample('spins', spins);
    yield* ${cpu}.sample('took', (yield* ${cpu}.now()) - began);
    yield* ${cpu}.store(words[${WORDS + core}], value, ${result});
  }`;
}

/**
 * Both files of a plug-in with the scenario and the workload `mine`. `ending` returns those, and can use `memory`,
 * `words`, `core0`, `core1` and `complaints`.
 */
export function filesOf({ cores, helpers }, ending) {
  const scopes = cores.map((program, core) => scopeOf(program, core, helpers));
  const homes = scopes.flatMap((scope) => Object.values(scope.homes));
  const delays = Array.from({ length: TABLE_SIZE }, (_, index) => `{ cycles: ${4 * (index + 1)} }`);
  const main = `import { again, definePlugin, defineScenario, defineWorkload } from 'biglock';
${importOf(helpers)}
const { value } = Cell;
const DELAYS = [${delays.join(', ')}];
const history = [], complaints = [];
let events = 0;
${homes.flatMap(({ inModule }) => inModule ?? []).join(' ')}
${CLASSES}
function build({ memory }) {
  const words = memory.allocateArray(Cell, ${WORDS + cores.length});
${cores.map((program, core) => programSource(program, core, scopes[core])).join('\n')}
  ${ending}
}
export default definePlugin({
  scenarios: [defineScenario({ name: 'mine', setUp: build })],
  workloads: [defineWorkload({ name: 'mine', plan: build })],
});`;
  return { main, helpers: helperSource(helpers) };
}

export const listingOf = ({ main, helpers }) => `// plugin.js\n${main}\n// helpers.js\n${helpers}\n`;
