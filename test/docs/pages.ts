import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parsers } from 'prettier/plugins/markdown';
import { ROOT } from '../../scripts/install.js';

const inDocs = readdirSync(join(ROOT, 'docs')).filter((name) => name.endsWith('.md'));

/** From the root of the repository. */
export const PAGES = ['README.md', ...inDocs.map((name) => `docs/${name}`)].filter((page) =>
  existsSync(join(ROOT, page)),
);

export const read = (path) => readFileSync(join(ROOT, path), 'utf8');

const flatten = (node) => [node, ...(node.children ?? []).flatMap(flatten)];

/** A page is the target of many links. */
const TREES = new Map();

/** Every node of a Markdown text's syntax tree, in the order of the text. */
export async function nodesOf(markdown) {
  if (!TREES.has(markdown)) TREES.set(markdown, await parsers.markdown.parse(markdown, {}));
  return flatten(TREES.get(markdown));
}

export const textOf = (node) =>
  flatten(node)
    .map(({ value = '' }) => value)
    .join('');
