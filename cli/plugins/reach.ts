import { parse } from '@babel/parser';
import type { NodePath } from '@babel/traverse';
import type { Metafile } from 'esbuild';
import { traverse } from '../../plugins/babel-traverse.ts';

/** The free names that tell a module nothing about the host. Any other might. */
const SELF_CONTAINED = new Set(
  [
    'module exports console __biglock __guards',
    'undefined NaN Infinity isNaN isFinite parseInt parseFloat structuredClone',
    'encodeURI decodeURI encodeURIComponent decodeURIComponent TextEncoder TextDecoder',
    'Object Array Boolean Number BigInt String Symbol RegExp Math JSON Reflect Proxy Promise Iterator',
    'Map Set WeakMap WeakSet ArrayBuffer SharedArrayBuffer DataView Atomics',
    'Int8Array Int16Array Int32Array BigInt64Array Float32Array Float64Array',
    'Uint8Array Uint8ClampedArray Uint16Array Uint32Array BigUint64Array',
    'Error AggregateError RangeError ReferenceError SuppressedError SyntaxError TypeError URIError',
  ].flatMap((line) => line.split(' ')),
);

const hasOwnArguments = (path: NodePath): boolean => path.isFunction() && !path.isArrowFunctionExpression();

function isFree(path: NodePath, name: string): boolean {
  // At the top, `arguments` holds `require`.
  if (name === 'arguments') return !path.findParent(hasOwnArguments);
  return !path.scope.getBinding(name);
}

/** What one node of the syntax tree uses to get out, if anything. */
function wayOutAt(path: NodePath): string | undefined {
  const { node, parentPath } = path;
  if (node.type === 'Import') return 'import()';
  if (node.type === 'MetaProperty' && node.meta.name === 'import') return 'import.meta';
  // Any function's `constructor` is `Function`. A class that declares its own reads none.
  const isConstructor = path.isIdentifier({ name: 'constructor' }) || path.isStringLiteral({ value: 'constructor' });
  if (isConstructor && !parentPath?.isClassMethod()) return '.constructor';
  if (node.type !== 'Identifier' || SELF_CONTAINED.has(node.name)) return undefined;
  return path.isReferenced() && isFree(path, node.name) ? node.name : undefined;
}

/**
 * Names something through which a bundle can reach Node, such as `node:fs` or `process`. Without any, what it computes
 * depends on its code alone. This guards against stale results, and is no sandbox.
 */
export function wayToNode(code: string, { outputs }: Metafile): string | undefined {
  const imports = Object.values(outputs).flatMap((output) => output.imports);
  const external = imports.find((each) => each.external);
  if (external) return external.path;
  let found: string | undefined;
  try {
    traverse(parse(code, { attachComment: false }), {
      enter(path) {
        found ??= wayOutAt(path);
        if (found) path.stop();
      },
    });
  } catch {
    return 'syntax that biglock cannot follow';
  }
  return found;
}
