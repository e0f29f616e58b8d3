import { VALUES } from './programs.ts';

// The text of the second file, and how the first one calls it.

const JOBS = {
  put: { star: '*', rest: '(cpu, at, held) { yield* cpu.store(at, Cell.value, held); }' },
  fetch: { star: '*', rest: '(cpu, at) { return yield* cpu.load(at, Cell.value); }' },
  nap: { star: '*', rest: '(cpu, cycles) { yield* cpu.work(cycles); }' },
  next: { star: '', rest: `(held) { return (held + 1) % ${VALUES}; }` },
};

function jobsSource({ form, names }) {
  const jobs = Object.entries(JOBS).map(([job, parts]) => ({ ...parts, name: names[job] }));
  if (form === 'function')
    return jobs.map(({ star, name, rest }) => `export function${star} ${name}${rest}`).join('\n');
  const methods = jobs.map(({ star, name, rest }) => `  ${star}${name}${rest}`);
  if (form === 'object') return `export const helper = {\n${methods.join(',\n')}\n};`;
  return `class Helper {\n${methods.join('\n')}\n}\nexport const helper = new Helper();`;
}

export const helperSource = (helpers) => `import { struct, word } from 'biglock';
export const Cell = struct('cell', { value: word('sync') });
${jobsSource(helpers)}
export class Keeper {
  #held = 0;
  ${helpers.names.get}() { return this.#held; }
  ${helpers.names.set}(next) { this.#held = next; }
}
const notes = [];
export function takeNote(held) { notes.push(held); }`;

export function importOf({ form, names }) {
  const functions = Object.keys(JOBS).map((job) => names[job]);
  const imported = form === 'function' ? functions.join(', ') : 'helper';
  return `import { Cell, Keeper, takeNote, ${imported} } from './helpers.js';`;
}

export const calleeOf = ({ form, names }, job) => (form === 'function' ? names[job] : `helper.${names[job]}`);
