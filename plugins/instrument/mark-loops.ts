import { isCounted, liveLocals, runsInstructions } from './loop-shape.ts';
import type { Module, Variable } from './module.ts';
import type { Relevance } from './relevance.ts';
import type { Rewriter } from './rewriter.ts';
import { child, parentOf, type Path } from './syntax.ts';

const namesOf = (variables: readonly Variable[]): string =>
  variables.map(({ binding }) => binding.identifier.name).join(', ');

/** Has a `while`, `do` or `for` loop announce each iteration and its state, as `cpu.retry` does. */
export function markLoop(loop: Path, module: Module, relevance: Relevance, rewriter: Rewriter): void {
  if (!runsInstructions(module, loop) || !relevance.matters(loop, 'effect')) return;
  const locals = liveLocals(module, loop);
  const state = locals.filter((variable) => relevance.variableMatters(variable));
  const others = locals.filter((variable) => !state.includes(variable));
  const visit = `__loop${loop.node.start}`;
  const marker = `yield* __guards.iterate(${visit}, [${namesOf(state)}], [${namesOf(others)}])`;

  const test = child(loop, 'test');
  if (test.node && !loop.isDoWhileStatement()) rewriter.wrap(test, `(${marker}, (`, '))');
  else rewriter.wrap(child(loop, 'body'), `{ ${marker}; `, ' }');
  let statement = loop;
  while (statement.parent.type === 'LabeledStatement') statement = parentOf(statement);
  const use = rewriter.use(loop, { name: namesOf(state), matters: true });
  rewriter.wrap(statement, `{ const ${visit} = __guards.loop(${use}, ${!isCounted(module, loop)}); `, ' }');
}
