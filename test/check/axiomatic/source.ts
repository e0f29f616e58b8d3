import { diceFor } from './dice.ts';
import { BARRIERS, isObserved } from './events.ts';

// Writes a program as a user would, as a body for `setting`.

/** `setting` has taken the names `x` and `y`. */
const placeOf = (word) => `at.${word}, ${word.toUpperCase()}.value`;

function callSource({ kind, word, value, expected, order }) {
  if (BARRIERS.includes(kind)) return `yield* cpu.${kind}()`;
  const operands = [placeOf(word)];
  if (kind === 'spinUntil') operands.push(`(seen) => seen >>> 0 === ${expected}`);
  if (kind === 'compareExchange') operands.push(expected);
  if (value !== undefined) operands.push(value);
  if (order) operands.push(`'${order}'`);
  return `yield* cpu.${kind}(${operands.join(', ')})`;
}

/** What the core reads goes to `r0`, `r1` and so on. */
function coreSource(instructions, core, ending, endsEarly) {
  const observed = instructions.filter(isObserved);
  const lines = instructions.map((instruction) => {
    if (!isObserved(instruction)) return `${callSource(instruction)};`;
    return `const r${observed.indexOf(instruction)} = ${callSource(instruction)};`;
  });
  const place = endsEarly ? instructions.findLastIndex(isObserved) + 1 : lines.length;
  return [`function* core${core}(cpu) {`, ...lines.toSpliced(place, 0, ...ending).map((line) => `  ${line}`), '}'];
}

function wordSource({ name, isSync }) {
  const type = name.toUpperCase();
  const field = isSync ? "word('sync')" : 'word()';
  return [`const ${type} = struct('${name}', { value: ${field} });`, `at.${name} = memory.allocate(${type});`];
}

function programSource({ words, cores }, endings, endsEarly = false) {
  return [
    'const at = {};',
    ...words.flatMap(wordSource),
    ...cores.flatMap((instructions, core) => coreSource(instructions, core, endings[core], endsEarly)),
    `const image = { memory, cores: [${cores.map((_, core) => `core${core}`).join(', ')}] };`,
  ];
}

/** Each core ends by storing what it read, and `verify` hands each outcome to `globalThis.recordOutcome`. */
export function sourceWithResults({ words, cores }) {
  const results = cores.map((instructions, core) => instructions.filter(isObserved).map((_, i) => `result${core}${i}`));
  const resultWords = results.flat().map((name) => ({ name, isSync: false }));
  const endings = results.map((names) => names.map((name, i) => `yield* cpu.store(${placeOf(name)}, r${i});`));
  const listOf = (names) => `[${names.map((name) => `view.read(${placeOf(name)}) >>> 0`).join(', ')}]`;
  return [
    ...programSource({ words: [...words, ...resultWords], cores }, endings),
    'function verify(view) {',
    `  const reads = [${results.map(listOf).join(', ')}];`,
    `  globalThis.recordOutcome({ reads, memory: ${listOf(words.map(({ name }) => name))} });`,
    '}',
    'return { image, verify };',
  ].join('\n');
}

export const ENSURE_MESSAGE = 'read the chosen values';

/** One core asserts that it did not read these values: at its end, or straight after its last read. */
export function sourceWithEnsure(program, { core, values }) {
  const matches = values.map((value, i) => `r${i} >>> 0 === ${value}`).join(' && ');
  const endings = program.cores.map(() => []);
  endings[core].push(`ensure(!(${matches}), '${ENSURE_MESSAGE}');`);
  // A spin that follows could wait for ever, and then the axioms know no such run.
  const spins = program.cores.flat().some(({ kind }) => kind === 'spinUntil');
  const endsEarly = !spins && diceFor(matches).pick([true, false]);
  return [...programSource(program, endings, endsEarly), 'return { image };'].join('\n');
}
