// Has a loop count its turns, and announce each iteration with its locals, as `cpu.retry` does.
import * as t from '@babel/types';
import type { Rewriting } from './accesses.ts';
import { isCounted, isIdle, isSureToEnd, localsOf, runsInstructions } from './loops.ts';
import { child, isPlainLoop, parentOf, type Path } from './syntax.ts';
import { after, constant, guard } from './table.ts';

/** Each function with a loop has this variable, which counts the turns since its last `yield`. */
const TURNS = t.identifier('__turns');

export const DECLARE_TURNS = constant(TURNS, t.valueToNode({ count: 0, since: 0 }));
export const RESET_TURNS = t.assignmentExpression(
  '=',
  t.memberExpression(TURNS, t.identifier('count')),
  t.numericLiteral(0),
);

const visitNameOf = ({ node }: Path): t.Identifier => t.identifier(`__loop${node.start}`);

export function markLoop(rewriting: Rewriting, path: Path, countsTurns: boolean): t.Statement {
  const { module } = rewriting;
  const copy = rewriting.copy(path) as t.Loop;
  const first: t.Expression[] = [];
  if (countsTurns && !isSureToEnd(module, path))
    first.push(guard('turn', TURNS, t.booleanLiteral(isIdle(module, path))));
  if (isPlainLoop(path) && runsInstructions(module, path)) {
    const values = localsOf(module, path).map(({ binding }) => t.identifier(binding.identifier.name));
    const marker = t.yieldExpression(guard('iterate', visitNameOf(path), t.arrayExpression(values)), true);
    if ('test' in copy && copy.test && !t.isDoWhileStatement(copy)) copy.test = after(marker, copy.test);
    else first.push(marker);
  }
  copy.body = t.blockStatement([...first.map((each) => t.expressionStatement(each)), copy.body]);
  return withVisit(rewriting, path, copy);
}

/** Declares the visit before a loop. Nothing may stand between a label and its loop, so it goes before the labels. */
export function withVisit({ module, table, inert }: Rewriting, path: Path, statement: t.Statement): t.Statement {
  let loop = path;
  while (loop.isLabeledStatement()) loop = child(loop, 'body');
  if (parentOf(path).isLabeledStatement() || !isPlainLoop(loop) || !runsInstructions(module, loop)) return statement;
  const locals = localsOf(module, loop).map((variable) =>
    table.site(loop, { name: variable.binding.identifier.name, fact: inert.factOf(variable) }),
  );
  const site = table.site(loop, { name: 'loop', statement: inert.roles.get(loop.node)?.statement });
  const visit = guard('loop', site, t.arrayExpression(locals), t.booleanLiteral(!isCounted(module, loop)));
  return t.blockStatement([constant(visitNameOf(loop), visit), statement]);
}
