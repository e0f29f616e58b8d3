import { mayBeSame } from '../../machine/variables/access-table.ts';
import { classify, makesObject } from './calls.ts';
import { calleeOf, chainOf, isCall, isMember, type Key, keyOf } from './expressions.ts';
import type { Module, Variable } from './module.ts';
import { child, children, isPrimitive, type Path, uncast, writerOf } from './syntax.ts';

/** The keys that lead from a value to a part of it. */
type Route = readonly Key[];

const ITSELF: Route[] = [[]];
const below = (keys: Route, routes: Route[]): Route[] => routes.map((route) => [...keys, ...route]);

/**
 * Tells which variable a mutation belongs to. After `const log = []`, only code that reads `log` can see the effect of
 * `log.push(x)`. After `const log = other`, anyone might.
 */
export class Aliases {
  /** For each variable, the parts of it that may have come from elsewhere. */
  private readonly borrowed = new Map<Variable, Route[]>();

  constructor(private readonly module: Module) {
    for (const variable of module.variables.values()) {
      const declaration: Path = variable.binding.path;
      const isPlain =
        declaration.isVariableDeclarator() &&
        declaration.node.id.type === 'Identifier' &&
        declaration.parentPath.key !== 'left';
      const initial = isPlain ? child(declaration, 'init') : undefined;
      this.borrowed.set(variable, !initial ? ITSELF : initial.node ? this.borrowedParts(initial) : []);
    }
    for (const path of module.paths) this.recordStore(path);
  }

  /** The one variable through which a change to this object can be seen, if there is such a one. */
  ownerOf(object: Path): Variable | undefined {
    const { root, keys } = chainOf(object);
    const variable = this.module.variableAt(root);
    const leadsHere = (route: Route): boolean =>
      route.length <= keys.length && route.every((key, index) => mayBeSame(key, keys[index]));
    return variable && !this.borrowed.get(variable)?.some(leadsHere) ? variable : undefined;
  }

  private recordStore(path: Path): void {
    const writer = path.isIdentifier() || isMember(path) ? writerOf(path) : undefined;
    const call = isCall(path) ? classify(this.module, path) : undefined;
    if (call?.kind === 'mutation') {
      const values = children(path, 'arguments').filter((each) => each !== call.target);
      this.store(
        call.target,
        below(
          [undefined],
          values.flatMap((value) => this.borrowedParts(value)),
        ),
      );
    } else if (writer?.isAssignmentExpression() && uncast(child(writer, 'left')) === path) {
      if (/^(\?\?|\|\||&&)?=$/.test(writer.node.operator)) this.store(path, this.borrowedParts(child(writer, 'right')));
    } else if (writer?.isAssignmentExpression() || writer?.isForXStatement()) this.store(path, ITSELF);
  }

  private store(target: Path, routes: Route[]): void {
    const { root, keys } = chainOf(target);
    const variable = this.module.variableAt(root);
    if (variable) this.borrowed.set(variable, [...(this.borrowed.get(variable) ?? []), ...below(keys, routes)]);
  }

  /** The parts of an expression's value that the expression did not make itself. */
  private borrowedParts(expression: Path): Route[] {
    const path = uncast(expression);
    const inside = (key: Key, part: Path): Route[] => (part.node ? below([key], this.borrowedParts(part)) : []);
    if (isPrimitive(path)) return [];
    if (path.isArrayExpression()) return children(path, 'elements').flatMap((item) => inside(undefined, item));
    if (path.isObjectExpression()) {
      return children(path, 'properties').flatMap((each) =>
        each.isObjectProperty()
          ? inside(keyOf(each), child(each, 'value'))
          : [[each.isMethod() ? keyOf(each) : undefined]],
      );
    }
    if (!isCall(path) || classify(this.module, path).kind === 'unknown') return ITSELF;
    const callee = calleeOf(path);
    const args = children(path, 'arguments');
    const method = isMember(callee) ? keyOf(callee) : undefined;
    if (method === 'fill') return [...this.borrowedParts(child(callee, 'object')), ...inside(undefined, args[0])];
    if (!makesObject(this.module, path)) return ITSELF;
    const mapper = method === 'from' || method === 'map' ? args.at(-1) : undefined;
    if (mapper?.isArrowFunctionExpression()) return inside(undefined, child(mapper, 'body'));
    return method === undefined && args.every(isPrimitive) ? [] : [[undefined]];
  }
}
