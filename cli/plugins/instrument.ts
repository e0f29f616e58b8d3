import { createRequire } from 'node:module';
import type * as Parser from '@babel/parser';
import type { Function as FunctionNode, Loop, Node } from '@babel/types';
import MagicString from 'magic-string';

// An import would first scan the parser's source for its exports, which takes longer than loading it.
const { parse } = createRequire(import.meta.url)('@babel/parser') as typeof Parser;

const COUNTER = 'const __loops = { turns: 0, since: 0 };';

/** Where a node stands. */
interface Place {
  readonly parent: Node;
  readonly key: string;
  /** The function around it, or the program. */
  readonly owner: Node;
}

const isNode = (value: unknown): value is Node => typeof value === 'object' && value !== null && 'type' in value;
const isFunction = (node: Node): node is FunctionNode => 'params' in node && 'body' in node;
const isGenerator = (node: Node): boolean => isFunction(node) && node.generator === true;
const isLoop = (node: Node): node is Loop => /^(For|ForIn|ForOf|While|DoWhile)Statement$/.test(node.type);
const isCall = (node: Node): boolean =>
  node.type === 'OptionalCallExpression' || (node.type === 'CallExpression' && node.callee.type !== 'Super');

/** Every node below this one, each after its own children. */
function* descendants(parent: Node, owner: Node): Generator<[Node, Place]> {
  for (const [key, value] of Object.entries(parent)) {
    for (const child of [value as unknown].flat().filter(isNode)) {
      yield* descendants(child, isFunction(child) ? child : owner);
      yield [child, { parent, key, owner }];
    }
  }
}

/** True if a generator in this place could never be run. */
function wastesGenerator({ parent, key, owner }: Place): boolean {
  switch (parent.type) {
    case 'ExpressionStatement':
    case 'BinaryExpression':
    case 'UnaryExpression':
      return true;
    case 'YieldExpression':
      return !parent.delegate;
    case 'ReturnStatement':
      return isGenerator(owner);
    default:
      return key === 'test' || key === 'discriminant';
  }
}

function parsed(source: string): Node | undefined {
  try {
    return parse(source, { sourceType: 'module', plugins: ['typescript'], attachComment: false }).program;
  } catch {
    // The bundler reads the source next, and says what is wrong with it.
    return undefined;
  }
}

/**
 * Adds calls to guards.ts for endless loops and for generators that are thrown away. Every line keeps its number.
 * `onlyGenerators` is for a file that may also hold tests, whose loops can take as long as they like.
 */
export function instrument(source: string, { onlyGenerators = false } = {}): string {
  const program = parsed(source);
  if (!program) return source;
  const nodes = [...descendants(program, program)].filter(
    ([node, { owner }]) => !onlyGenerators || isGenerator(isFunction(node) ? node : owner),
  );
  const looping = new Set(nodes.filter(([node]) => isLoop(node)).map(([, { owner }]) => owner));
  const text = new MagicString(source);
  // Children come first, so each wrapping goes around the earlier ones.
  const wrap = ({ start, end }: Node, before: string, after: string): void => {
    text.prependRight(start ?? 0, before).appendLeft(end ?? 0, after);
  };

  for (const [node, place] of nodes) {
    if (isCall(node) && wastesGenerator(place)) wrap(node, ' __guards.notGenerator(', ')');
    if (isLoop(node)) wrap(node.body, '{ __guards.turn(__loops); ', ' }');
    if (place.parent.type === 'YieldExpression' && looping.has(place.owner)) wrap(node, ' (__loops.turns = 0, ', ')');
    if (isFunction(node) && looping.has(node)) text.appendLeft((node.body.start ?? 0) + 1, COUNTER);
  }
  if (looping.has(program)) text.prependLeft(source.startsWith('#!') ? source.indexOf('\n') + 1 : 0, COUNTER);
  return text.toString();
}
