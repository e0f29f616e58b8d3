import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse } from '@babel/parser';

// What the lab's editor completes, as lab/page-data.ts describes it. This reads only the syntax of the files that declare
// the API, since TypeScript's checker would add seconds to every build.

/** The editor knows no types. It goes by the names that the manual and the lessons give to these. */
const USUAL_NAMES = {
  cpu: ['machine/cpu.ts', 'Cpu'],
  memory: ['machine/memory.ts', 'Memory'],
  view: ['machine/memory.ts', 'MemoryView'],
  lock: ['locks/lock.ts', 'Lock'],
  k: ['kernel/interface/handler-context.ts', 'HandlerContext'],
  m: ['kernel/spec/handler-model.ts', 'HandlerModel'],
  user: ['kernel/interface/user.ts', 'User'],
  system: ['kernel/boot/builder.ts', 'SystemBuilder'],
  entry: ['kernel/strategies/strategy.ts', 'KernelEntry'],
  bench: ['workloads/bench.ts', 'Bench'],
};

const LONGEST_VALUE = 40;

function docOf(node) {
  const comment = node.leadingComments?.at(-1);
  if (comment?.type !== 'CommentBlock' || !comment.value.startsWith('*')) return '';
  return comment.value
    .replace(/^\s*\* ?/gm, '')
    .replace(/\n(?!- )/g, ' ')
    .trim();
}

const nameOf = (node) => (node.key ?? node.id ?? node).name;
const withoutCast = (node) => (node?.type === 'TSAsExpression' ? node.expression : node);

class Sources {
  files = new Map();

  read(path) {
    if (!this.files.has(path)) {
      const text = readFileSync(path, 'utf8');
      const { body } = parse(text, { sourceType: 'module', plugins: ['typescript'] }).program;
      this.files.set(path, { path, text, body });
    }
    return this.files.get(path);
  }

  /** The declaration of a name, through any imports and re-exports. */
  find(path, name) {
    const file = this.read(path);
    for (const statement of file.body) {
      const declaration = statement.declaration ?? statement;
      const node = (declaration.declarations ?? [declaration]).find(({ id }) => id?.name === name);
      if (node) return { file, node, doc: docOf(statement) };
      const specifier = statement.specifiers?.find(({ exported, local }) => (exported ?? local).name === name);
      if (specifier && statement.source)
        return this.find(join(dirname(path), statement.source.value), (specifier.imported ?? specifier.local).name);
    }
    throw new Error(`${path} does not declare ${name}.`);
  }

  /** The public members of a class, an interface, an enum, an object or a struct. */
  membersOf({ file, node }) {
    const value = withoutCast(node.init);
    const object = value?.callee?.name === 'struct' ? value.arguments[1] : value;
    const declared = object?.properties ?? node.members ?? node.body?.members ?? node.body?.body ?? [];
    const own = declared
      .flatMap((member) => (member.kind === 'constructor' ? parameterPropertiesOf(member) : [member]))
      .filter((member) => nameOf(member) && isPublic(member))
      .map((member) => {
        const name = nameOf(member);
        return entryOf(
          name,
          member.shorthand ? this.find(file.path, name) : { file, node: member, doc: docOf(member) },
        );
      });
    const parent = node.superClass?.name;
    const inherited = parent && parent !== 'Error' ? this.membersOf(this.find(file.path, parent)) : [];
    return [...own, ...inherited.filter(({ name }) => !own.some((entry) => entry.name === name))];
  }
}

const parameterPropertiesOf = ({ params }) =>
  params
    .filter(({ type }) => type === 'TSParameterProperty')
    .map(({ parameter, ...rest }) => ({ ...rest, key: parameter.left ?? parameter }));

const isPublic = (member) =>
  (member.accessibility ?? 'public') === 'public' && !member.static && !docOf(member).includes('@internal');

/** Parameters without their types, which say little at a glance. */
function parameterName(parameter) {
  if (parameter.type === 'RestElement') return `...${parameter.argument.name}`;
  if (parameter.type === 'AssignmentPattern') return `${parameterName(parameter.left)}?`;
  return `${parameter.name ?? 'options'}${parameter.optional ? '?' : ''}`;
}

function detailOf(file, node) {
  const value = node.init ?? node.value ?? node;
  const parameters = value.params ?? value.parameters;
  if (parameters && node.kind !== 'get') return `(${parameters.map(parameterName).join(', ')})`;
  const isShortValue = node.type === 'ObjectProperty' && value.end - value.start <= LONGEST_VALUE;
  return isShortValue ? `: ${file.text.slice(value.start, value.end)}` : '';
}

const entryOf = (name, { file, node, doc }) => ({ name, detail: detailOf(file, node), doc });

/** `index` is the path of index.ts. */
export function referenceOf(index) {
  const sources = new Sources();
  const names = sources.read(index).body.flatMap(({ specifiers }) => specifiers.map(({ exported }) => exported.name));
  const exports = [];
  const members = {};
  for (const name of names) {
    const found = sources.find(index, name);
    exports.push(entryOf(name, found));
    const isValue = ['VariableDeclarator', 'TSEnumDeclaration'].includes(found.node.type);
    const entries = isValue ? sources.membersOf(found) : [];
    if (entries.length > 0) members[name] = entries;
  }
  for (const [name, [path, type]] of Object.entries(USUAL_NAMES))
    members[name] = sources.membersOf(sources.find(join(dirname(index), path), type));
  return { exports, members };
}
