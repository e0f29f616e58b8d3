import { parse } from '@babel/parser';
import { isExpression, isFunction, isLoop, type Node, traverse } from '@babel/types';
import MagicString from 'magic-string';

const isCall = (node: Node): boolean =>
  node.type === 'OptionalCallExpression' || (node.type === 'CallExpression' && node.callee.type !== 'Super');

/** True if a generator in this place could never be run. `owner` is the function around it. */
function wastesGenerator(parent: Node, key: string, owner: Node): boolean {
  switch (parent.type) {
    case 'ExpressionStatement':
    case 'BinaryExpression':
    case 'UnaryExpression':
      return true;
    case 'YieldExpression':
      return !parent.delegate;
    case 'ReturnStatement':
      return isFunction(owner) && owner.generator === true;
    default:
      return key === 'test' || key === 'discriminant' || (key === 'left' && parent.type === 'LogicalExpression');
  }
}

function parsed(source: string): Node | undefined {
  try {
    return parse(source, { sourceType: 'module', plugins: ['typescript'] }).program;
  } catch {
    // The bundler reads the source next, and says what is wrong with it.
    return undefined;
  }
}

/** Adds calls to guards.ts for endless loops and for generators that are thrown away. Every line keeps its number. */
export function instrument(source: string): string {
  const program = parsed(source);
  if (!program) return source;
  const text = new MagicString(source);
  // Nodes are visited from the inside out, so each wrapping goes around the earlier ones.
  const wrap = ({ start, end }: Node, before: string, after: string): void => {
    text.prependRight(start ?? 0, before).appendLeft(end ?? 0, after);
  };
  const looping = new Set<Node>();
  const counter = 'const __loops = { turns: 0, since: 0 };';

  traverse(program, {
    exit(node, ancestors) {
      const owner = ancestors.findLast((ancestor) => isFunction(ancestor.node))?.node ?? program;
      const parent = ancestors.at(-1);
      if (parent && isCall(node) && wastesGenerator(parent.node, parent.key, owner)) {
        wrap(node, ' __guards.notGenerator(', ')');
      } else if (isLoop(node)) {
        looping.add(owner);
        text.prependRight(node.body.start ?? 0, '{ __guards.turn(__loops); ').appendLeft(node.body.end ?? 0, ' }');
      } else if (
        node.type === 'YieldExpression' &&
        node.argument &&
        (looping.has(owner) || ancestors.some((each) => isLoop(each.node)))
      ) {
        looping.add(owner);
        wrap(node.argument, ' (__loops.turns = 0, ', ')');
      } else if (isFunction(node) && looping.has(node) && !isExpression(node.body)) {
        text.appendLeft((node.body.start ?? 0) + 1, counter);
      }
    },
  });
  if (looping.has(program)) text.prependLeft(source.startsWith('#!') ? source.indexOf('\n') + 1 : 0, counter);
  return text.toString();
}
