// The list of what an inert statement may be made of. Any other expression is run as it is, and all that it reads matters.
// A method's name only says what is worth checking for: the guards test the function's identity when it runs.
import { COST_NAMES } from '../../machine/config.ts';
import { Level } from '../../machine/variables/relevance.ts';
import { DISTRIBUTIONS } from '../../support/random.ts';
import { inertCallNamed } from '../guards/natives.ts';
import type { InertCall } from '../guards/site.ts';
import {
  calleeOf,
  child,
  children,
  isConstant,
  isDelegation,
  isMember,
  keyOf,
  parentOf,
  type Path,
  uncast,
  withCasts,
} from './syntax.ts';

/** How a listed expression uses its parts. */
export interface Shape {
  /** The highest level that its value is fit for, given parts that are. */
  readonly ceiling: Level;
  /** The parts that its value is computed from. */
  readonly values?: readonly Path[];
  /** Parts that it computes with, and that do not reach its value but through a comparison or a text. */
  readonly compared?: readonly Path[];
  /** Parts that may be anything, since they are only printed, kept, or taken as true or false. */
  readonly shown?: readonly Path[];
  /** Those of its parts that it does not always evaluate. */
  readonly branches?: readonly Path[];
  /** The variable or the property that it assigns its values to. */
  readonly target?: Path;
  /** The call that it makes, and what that must turn out to be. */
  readonly call?: readonly [call: Path, expects: InertCall];
  /** A part that names something, with the names that are known. */
  readonly choice?: readonly [name: Path, known: readonly string[]];
  /** The array that it takes an item of. */
  readonly table?: Path;
  /** The length of its delay, and what must be a whole number: the bound of its `random`, or its place in the table. */
  readonly length?: Path;
  readonly bound?: Path;
}

export const COMPARISONS = ['<', '<=', '>', '>=', '===', '!==', '==', '!='];
const LOGICAL = ['&&', '||', '??'];

/** These make whole numbers of whole numbers, and whether the result is 0 depends only on which of those are. */
const GROWING = ['+', '*', '**', '++', '', 'min', 'max', 'floor', 'ceil', 'round', 'trunc', 'abs', 'pow'];
/** With a small positive constant on the right, these make nothing negative. */
const SHRINKING = ['/', '%', '&'];

/** How many arguments a function of `Math` needs, where that is not one. */
const ARITIES: Record<string, number> = { random: 0, pow: 2 };

const numberAt = (path: Path | undefined): number => {
  const node = path && uncast(path).node;
  return node?.type === 'NumericLiteral' ? node.value : NaN;
};

/** `left << Math.min(n, 10)` cannot overflow, and any other shift can. */
function isSafeShift(left: Path, right: Path): boolean {
  const call = uncast(right);
  const isMinimum = call.isCallExpression() && isMember(calleeOf(call)) && keyOf(calleeOf(call)) === 'min';
  return isMinimum && children(call, 'arguments').some((most) => numberAt(left) * 2 ** numberAt(most) < 2 ** 31);
}

function ceilingOf(operator: string, left?: Path, right?: Path): Level {
  if (GROWING.includes(operator) || (operator === '<<' && left && right && isSafeShift(left, right)))
    return Level.Bound;
  const isSmall = numberAt(right) > 0 && numberAt(right) < 2 ** 31;
  const keepsSign = ['>>>', 'sqrt', 'random', ...LOGICAL].includes(operator);
  return keepsSign || (SHRINKING.includes(operator) && isSmall) ? Level.Delay : Level.Log;
}

function ceilingOfConstant(path: Path): Level {
  if (Number.isNaN(numberAt(path))) return Level.Log;
  return Number.isInteger(numberAt(path)) ? Level.Bound : Level.Delay;
}

/** What is added, subtracted and multiplied. From such numbers comes a number, which `max` or `abs` can keep from being negative. */
function termsOf(given: Path): Path[] {
  const path = uncast(given);
  const isArithmetic = path.isBinaryExpression() && ['+', '-', '*'].includes(path.node.operator);
  return isArithmetic ? [child(path, 'left'), child(path, 'right')].flatMap(termsOf) : [path];
}

const subtracts = (path: Path): boolean =>
  termsOf(path).some((term) => parentOf(withCasts(term)).isBinaryExpression({ operator: '-' }));

/**
 * The difference in `work(end - now)` or `work(Math.min(delay, end - now))` may be negative, so it is left off the list.
 * Then what it reads matters, and the guards check its value, but the rest of the delay can still be inert.
 */
function isTimeLeft(path: Path): boolean {
  const takes = (call: Path, name: string): boolean =>
    call.isCallExpression() && isMember(calleeOf(call)) && keyOf(calleeOf(call)) === name;
  const parent = parentOf(withCasts(path));
  const call = takes(parent, 'min') ? parentOf(withCasts(parent)) : parent;
  return path.isBinaryExpression({ operator: '-' }) && takes(call, 'work');
}

/** Undefined for an expression that is not on the list. */
export function shapeOf(path: Path): Shape | undefined {
  const { node } = path;
  const part = (key: string): Path => child(path, key);
  if (isConstant(path)) return { ceiling: ceilingOfConstant(path) };
  switch (node.type) {
    case 'TemplateLiteral':
      return path.key === 'quasi' ? undefined : { ceiling: Level.Log, compared: children(path, 'expressions') };
    case 'BinaryExpression': {
      const parts = [part('left'), part('right')];
      if (['in', 'instanceof'].includes(node.operator) || isTimeLeft(path)) return undefined;
      if (COMPARISONS.includes(node.operator)) return { ceiling: Level.Log, compared: parts };
      return { ceiling: ceilingOf(node.operator, parts[0], parts[1]), values: parts };
    }
    case 'UnaryExpression':
      if (node.operator === '!' || node.operator === 'void') return { ceiling: Level.Log, shown: [part('argument')] };
      return ['-', '+', '~'].includes(node.operator) ? { ceiling: Level.Log, values: [part('argument')] } : undefined;
    case 'LogicalExpression':
      return { ceiling: Level.Delay, values: [part('left'), part('right')], branches: [part('right')] };
    case 'ConditionalExpression': {
      const branches = [part('consequent'), part('alternate')];
      return { ceiling: Level.Delay, shown: [part('test')], values: branches, branches };
    }
    case 'SequenceExpression': {
      const parts = children(path, 'expressions');
      return { ceiling: Level.Bound, shown: parts.slice(0, -1), values: parts.slice(-1) };
    }
    case 'UpdateExpression':
      return assignmentTo(part('argument'), { ceiling: ceilingOf(node.operator) });
    case 'AssignmentExpression': {
      const operator = node.operator.slice(0, -1);
      const values = [part('right')];
      const ceiling = ceilingOf(operator, part('left'), part('right'));
      return assignmentTo(part('left'), { ceiling, values, branches: LOGICAL.includes(operator) ? values : [] });
    }
    case 'MemberExpression':
      return node.computed ? shapeOfLookUp(uncast(part('object')), uncast(part('property'))) : undefined;
    case 'YieldExpression':
      return isDelegation(path) ? shapeOfCall(uncast(part('argument')), true) : undefined;
    default:
      return shapeOfCall(path, false);
  }
}

function assignmentTo(left: Path, shape: Shape): Shape | undefined {
  const target = uncast(left);
  return target.isIdentifier() || target.isMemberExpression() ? { ...shape, target } : undefined;
}

/** Neither `table[n % table.length]` nor `table[Math.min(n, table.length - 1)]` can miss the table. */
function shapeOfLookUp(table: Path, index: Path): Shape | undefined {
  if (!table.isIdentifier() || !table.scope.getBinding(table.node.name)?.constant) return undefined;
  const isLength = (path: Path): boolean =>
    path.isMemberExpression({ computed: false }) &&
    child(path, 'property').isIdentifier({ name: 'length' }) &&
    child(path, 'object').isIdentifier({ name: table.node.name });
  if (index.isBinaryExpression({ operator: '%' }) && isLength(child(index, 'right')))
    return { ceiling: Level.Delay, table, bound: child(index, 'left') };
  const call = shapeOfCall(index, false)?.call;
  if (!call || keyOf(calleeOf(index)) !== 'min') return undefined;
  const [bound, last, another] = children(index, 'arguments');
  const isLast =
    last?.isBinaryExpression({ operator: '-' }) &&
    isLength(child(last, 'left')) &&
    numberAt(child(last, 'right')) === 1;
  return isLast && !another ? { ceiling: Level.Delay, table, call, bound } : undefined;
}

function shapeOfCall(path: Path, isDelegated: boolean): Shape | undefined {
  if (!path.isCallExpression() || !calleeOf(path).isMemberExpression()) return undefined;
  const name = keyOf(calleeOf(path)) ?? '';
  const expects = inertCallNamed(name, isDelegated);
  const given = children(path, 'arguments');
  if (!expects || given.some((each) => each.isSpreadElement())) return undefined;
  const call = [path, expects] as const;
  switch (expects) {
    case 'work':
      if (given.length === 0 || given.length > 2) return undefined;
      return { ceiling: Level.Log, call, length: given[0], choice: given[1] && [given[1], DISTRIBUTIONS] };
    case 'reading':
      return name === 'random' && given.length !== 1 ? undefined : { ceiling: Level.Delay, call, bound: given[0] };
    case 'math':
      if (given.some(subtracts) && (name === 'abs' || (name === 'max' && given.some((each) => numberAt(each) >= 0))))
        return { ceiling: Level.Delay, call, values: given.flatMap(termsOf) };
      // With an argument missing, the result is NaN or infinite.
      return { ceiling: given.length >= (ARITIES[name] ?? 1) ? ceilingOf(name) : Level.Log, call, values: given };
    case 'format':
      // What a number prints as is all that `toFixed` reads.
      return { ceiling: Level.Log, call, shown: name === 'toFixed' ? [child(calleeOf(path), 'object')] : given };
    default:
      if (name !== 'spend') return { ceiling: Level.Log, call, shown: given };
      return given.length === 1 ? { ceiling: Level.Log, call, choice: [given[0], COST_NAMES] } : undefined;
  }
}

/** The parts of an array or an object that is made only to be printed or kept. */
export function partsOfRecord(path: Path): Path[] | undefined {
  if (path.isArrayExpression()) {
    const items = children(path, 'elements');
    return items.every((item) => item.isExpression()) ? items : undefined;
  }
  const properties = path.isObjectExpression() ? children(path, 'properties') : undefined;
  const isPlain = properties?.every((each) => each.isObjectProperty() && !each.node.computed);
  return isPlain ? properties?.map((each) => child(each, 'value')) : undefined;
}
