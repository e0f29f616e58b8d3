import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

const CLEVER_LINES = [
  [
    'AssignmentExpression:not(ExpressionStatement > *, ForStatement > .update, ForStatement > .init, ArrowFunctionExpression > .body)',
    'Make the assignment a statement of its own.',
  ],
  [
    ':matches(IfStatement, WhileStatement, DoWhileStatement, ForStatement, ConditionalExpression) > .test UpdateExpression',
    'Count in a statement of its own, and then test.',
  ],
  ['AssignmentExpression[left.type="ArrayPattern"][right.type="ArrayExpression"]', 'Assign one variable to a line.'],
  ['VariableDeclarator[id.type="ArrayPattern"][init.type="ArrayExpression"]', 'Declare one variable to a line.'],
  ['ReturnStatement > UnaryExpression[operator="void"]', 'Make the call, and then return.'],
  ['MemberExpression[property.name="size"][object.callee.property.name="add"]', 'Ask `has`, and then `add`.'],
  [
    'BinaryExpression[operator=/^[<>]/] > MemberExpression[object.name="Op"]',
    'Use a predicate of machine/operations.ts.',
  ],
].map(([selector, message]) => ({ selector, message }));

export default defineConfig(
  globalIgnores(['dist', 'results']),
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  {
    // Tests need no annotations, so only the source is linted with its types.
    files: ['**/*.{ts,tsx}'],
    ignores: ['test/**', 'vitest.config.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      // Definitions are plain objects whose methods use no `this`, and instructions' results are plain numbers.
      '@typescript-eslint/unbound-method': 'off',
      '@typescript-eslint/no-unsafe-enum-comparison': 'off',
    },
  },
  {
    rules: {
      eqeqeq: 'error',
      // One plain statement to a line.
      'no-nested-ternary': 'error',
      'no-cond-assign': ['error', 'always'],
      'no-sequences': ['error', { allowInParentheses: false }],
      'no-multi-assign': 'error',
      'no-restricted-syntax': ['error', ...CLEVER_LINES],
      // Simulated code is a generator even where it happens to need no instruction.
      'require-yield': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
);
