import babelTraverse from '@babel/traverse';

// The package is CommonJS, so its default export lies one level down under Node, and not under a bundler.
type Traverse = typeof babelTraverse.default;
export const traverse = babelTraverse.default ?? (babelTraverse as unknown as Traverse);
