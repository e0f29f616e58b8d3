import { parseLitmus } from '../../../check/litmus/parse.ts';
import { runLitmus } from '../../../check/litmus/run.ts';

/** A litmus file. Each thread is its instructions with `;` between, and the first of them are on line 4. */
export function compose(threads, condition, { initial = '', header = 'X86' } = {}) {
  const columns = threads.map((thread, index) => [`P${index}`, ...thread.split(';')]);
  const height = Math.max(...columns.map(({ length }) => length));
  const rows = Array.from(
    { length: height },
    (_, row) => `${columns.map((column) => column[row] ?? '').join(' | ')} ;`,
  );
  return [`${header} sample`, `{ ${initial} }`, ...rows, condition].join('\n');
}

export const run = (text, options = {}) => runLitmus(parseLitmus(text), options);

export const statesOf = (text, options = {}) => run(text, options).outcomes.map(({ state }) => state);

/** Store buffering, with something between each store and its load. */
export const storeBuffering = (between = '') =>
  compose(
    [`MOV [x],$1; ${between}; MOV EBX,[y]`, `MOV [y],$1; ${between}; MOV EBX,[x]`],
    'exists (0:EBX=0 /\\ 1:EBX=0)',
  );
