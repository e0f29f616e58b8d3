import { extname } from 'node:path';
import { type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import { InputError } from '../support/errors.ts';
import { MODULE_FILE, readText } from './files.ts';

/** A string or a comment, which stays as it is, or else a number with underscores. */
const GROUPED_NUMBER = /"(?:[^"\\\n]|\\.)*"|\/\/.*|\/\*[^]*?\*\/|(\d+(?:_\d+)+)/g;
const WITH_EXTRA_ZEROS = /^[-+]?(0\d+|\d*\.\d*0)$/;
const MAX_DEPTH = 50;
const MAX_VALUES = 1_000_000;
const CHARACTERS_PER_VALUE = 32;

/** Reads JSON as people write it: with comments, trailing commas and `32_000`. */
export function parseJson(source: string, path: string): unknown {
  const text = source.replace(GROUPED_NUMBER, (match, number?: string) => number?.replaceAll('_', '') ?? match);
  const fault = (offset: number, cause: string): InputError =>
    new InputError(`${path}:${text.slice(0, offset).split('\n').length}: ${cause}.`);

  function valueOf({ type, children = [], value, offset }: Node, depth: number): unknown {
    if (depth > MAX_DEPTH) throw fault(offset, 'this is nested too deeply');
    if (type === 'array') return children.map((child) => valueOf(child, depth + 1));
    if (type !== 'object') return value;
    const members = new Map<string, unknown>();
    for (const { children: [key, member] = [] } of children) {
      const name = String(key.value);
      if (members.has(name)) throw fault(key.offset, `the key "${name}" is given twice`);
      members.set(name, valueOf(member, depth + 1));
    }
    return Object.fromEntries(members);
  }

  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true });
  if (tree && errors.length === 0) return valueOf(tree, 0);
  const [{ error, offset, length }] = errors;
  const cause = printParseErrorCode(error)
    .replace(/\B[A-Z]/g, ' $&')
    .toLowerCase();
  const place = length > 0 ? `at ${text.slice(offset, offset + Math.min(length, 30))}` : 'at the end of the file';
  throw fault(offset, `this is not JSON: ${cause} ${place}`);
}

async function parseYaml(text: string, path: string): Promise<unknown> {
  const yaml = await import('yaml');
  const all = yaml.parseAllDocuments(text, { merge: true, logLevel: 'silent' });
  const fault = all.flatMap(({ errors, warnings }) => [...errors, ...warnings]).at(0);
  if (fault) {
    const cause = fault.message.replace(/ at line [^]*/, '');
    throw new InputError(`${path}:${fault.linePos?.[0].line ?? 1}: this is not YAML: ${cause}.`);
  }

  const anchored = new Map<string, number>();
  /** How many values a node stands for, with its aliases written out. */
  function sizeOf(node: unknown): number {
    if (yaml.isAlias(node)) return anchored.get(node.source) ?? 1;
    if (yaml.isPair(node)) return sizeOf(node.key) + sizeOf(node.value);
    // `[20,000]` and `20.000` may mean twenty thousand. They stay text, so that the schema sees their zeros.
    if (yaml.isScalar(node) && typeof node.value === 'number' && WITH_EXTRA_ZEROS.test(node.source ?? ''))
      node.value = node.source;
    const length = yaml.isScalar(node) ? Math.ceil(String(node.value).length / CHARACTERS_PER_VALUE) : 1;
    const items: unknown[] = yaml.isCollection(node) ? node.items : [];
    const size = items.reduce<number>((sum, item) => sum + sizeOf(item), length);
    if (yaml.isNode(node) && !yaml.isAlias(node) && node.anchor) anchored.set(node.anchor, size);
    return size;
  }
  if (all.some(({ contents }) => sizeOf(contents) > MAX_VALUES))
    throw new InputError(`${path} has more than ${MAX_VALUES} values once its aliases are written out.`);

  try {
    // The round trip refuses an alias that holds itself.
    const values = all.map((each) => each.toJS({ maxAliasCount: -1 }) as unknown).filter((value) => value !== null);
    const documents = JSON.parse(JSON.stringify(values, keepInfinite)) as unknown[];
    if (documents.length > 1) throw new Error('it holds several documents, and one is expected');
    return documents[0];
  } catch (error) {
    throw new InputError(`${path}: ${(error as Error).message.split('\n')[0]}.`);
  }
}

/** JSON would turn `.inf` into null, which counts as no value at all. */
const keepInfinite = (_: string, value: unknown): unknown =>
  typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;

async function defaultExport(path: string): Promise<unknown> {
  const { compileModule } = await import('./plugins/compile.ts');
  const { evaluate } = await import('./plugins/evaluate.ts');
  const exported = evaluate(await compileModule(path));
  if (exported === undefined) throw new InputError(`${path} has no default export.`);
  return exported;
}

/** What a user's file holds: JSON, YAML, or the default export of a TypeScript module. */
export async function readDocument(path: string): Promise<unknown> {
  const extension = extname(path).toLowerCase();
  if (MODULE_FILE.test(path)) return defaultExport(path);
  const text = readText(path);
  const isJson = extension.startsWith('.json') || (!/^\.ya?ml$/.test(extension) && /^\s*[{/]/.test(text));
  try {
    if (text.trim() === '') throw new InputError(`${path} is empty.`);
    const document = isJson ? parseJson(text, path) : await parseYaml(text, path);
    if (document === undefined) throw new InputError(`${path} is empty.`);
    return document;
  } catch (error) {
    throw error instanceof RangeError ? new InputError(`${path} is nested too deeply.`) : error;
  }
}
