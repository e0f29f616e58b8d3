// The checks of a branch in an inert statement, as code that can run before its test. A function of this file that the
// branch calls gets a twin, which makes only its checks.
import * as t from '@babel/types';
import type { AccessRewriter, Rewriting } from './accesses.ts';
import { alwaysAssigns, helperCalledBy, isSteady } from './branches.ts';
import { isChangedByClosure, isDeclaredIn } from './module.ts';
import { children, isMember, isValue, type Path, uncast, writerOf } from './syntax.ts';
import { guard } from './table.ts';

const twinNameOf = ({ node }: Path): t.Identifier => t.identifier(`__rehearse${node.start}`);

export class Rehearsals {
  constructor(
    private readonly rewriting: Rewriting,
    private readonly accesses: AccessRewriter,
  ) {}

  /** For the branches that lie in `outer`. */
  checksOf(outer: Path): t.BlockStatement {
    const { module, inert } = this.rewriting;
    const parts = module.within(outer).filter((path) => outer.isFunction() || inert.isInBranch(path, outer));
    const checks = parts.flatMap((path) => this.checkOf(path, outer) ?? []);
    return t.cloneNode(t.blockStatement(checks.map((check) => t.expressionStatement(check))), true, true);
  }

  twinOf(helper: Path): t.Statement {
    const parameters = children(helper, 'params').map(({ node }) => t.identifier((node as t.Identifier).name));
    return t.functionDeclaration(twinNameOf(helper), parameters, this.checksOf(helper));
  }

  private checkOf(path: Path, outer: Path): t.Expression | undefined {
    const { module, inert, table } = this.rewriting;
    const called = path.isExpression() ? helperCalledBy(module, path) : undefined;
    if (called) {
      // What is computed on the way is a number. If the helper needs more of it than that, its check fails.
      const given = children(called.call, 'arguments').map((each) =>
        isSteady(module, each, outer) ? this.rewriting.expression(uncast(each)) : t.numericLiteral(1),
      );
      return t.callExpression(twinNameOf(called.helper), given);
    }
    const role = inert.roles.get(path.node);
    if (!role || !isValue(path)) return undefined;
    if (role.expects) return this.accesses.callee(path);
    if (role.known) return this.rewriting.expression(path);
    const variable = module.variableAt(path);
    const isMadeInside = variable && isDeclaredIn(outer, variable) && variable.binding.kind !== 'param';
    if (isMadeInside || !(variable ?? isMember(path))) return undefined;
    const writer = writerOf(path);
    if (!writer) return this.rewriting.expression(path);
    // Where the assignment is not made, the old value is the one that goes on.
    const overwrites = writer.isAssignmentExpression({ operator: '=' }) && alwaysAssigns(module, outer, path);
    if (variable && !isChangedByClosure(variable))
      return overwrites
        ? undefined
        : guard('operand', path.node as t.Identifier, table.site(path, { ...role, isLocal: true }));
    const target = this.accesses.target(path);
    return overwrites ? target : t.memberExpression(target, t.identifier('value'));
  }
}
