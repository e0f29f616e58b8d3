// Sucrase takes every namespace for a type, and erases it. So those that hold values are first written out as functions,
// as TypeScript's own compiler writes them. An exported variable becomes a property, wherever it is named:
//
//     namespace N {             var N; (function (__N) {
//       export let a = 1;         __N.a = 1;
//       export function f() {     function f() {
//         return a;                 return __N.a;
//       }                         } __N.f = f;
//     }                         })(N ??= {});
import type { NodePath } from '@babel/traverse';
import * as t from '@babel/types';
import { traverse } from '../../../plugins/babel-traverse.ts';
import { Edits, endOf, parseTypeScript, startOf } from './edits.ts';

type Namespace = NodePath<t.TSModuleDeclaration>;

const nameOf = ({ node }: Namespace): string => (node.id as t.Identifier).name;
const isNamespace = (path: NodePath): boolean => path.isTSModuleDeclaration();

/** The function's parameter. It differs from those of the namespaces around it, which may have the same name. */
const objectOf = (namespace: Namespace): string => `__${nameOf(namespace)}_${startOf(namespace.node)}`;

const withoutExport = (node: t.Node): t.Node => (t.isExportNamedDeclaration(node) && node.declaration) || node;

/** `namespace A.B {}` is a namespace A whose one statement is B. */
function statementsIn(node: t.Node): t.Node[] {
  if (t.isTSModuleDeclaration(node)) return t.isTSModuleBlock(node.body) ? node.body.body : [node.body as t.Node];
  return t.isBlock(node) ? node.body : [];
}

function isExported(statement: t.Node, parent: t.Node): boolean {
  if (t.isTSImportEqualsDeclaration(statement)) return statement.isExport;
  return t.isExportNamedDeclaration(statement) || (t.isTSModuleDeclaration(parent) && parent.body === statement);
}

function isOnlyType(node: t.Node): boolean {
  if ('declare' in node && node.declare) return true;
  if (t.isTSModuleDeclaration(node)) return statementsIn(node).map(withoutExport).every(isOnlyType);
  const isDeclaration = t.isTSInterfaceDeclaration(node) || t.isTSTypeAliasDeclaration(node);
  return isDeclaration || t.isTSDeclareFunction(node) || t.isTSType(node);
}

/** The names of the values that a statement declares. */
function declaredBy(statement: t.Node): string[] {
  const node = withoutExport(statement);
  if (isOnlyType(node)) return [];
  if (t.isVariableDeclaration(node)) return Object.keys(t.getBindingIdentifiers(node));
  return 'id' in node && t.isIdentifier(node.id) ? [node.id.name] : [];
}

/** The namespace that exports this one, if any does. */
function exporterOf(namespace: Namespace): Namespace | undefined {
  const isPublic = namespace.parentPath.isExportNamedDeclaration() || isNamespace(namespace.parentPath);
  const outer = namespace.findParent(isNamespace) as Namespace | null;
  return isPublic && outer ? outer : undefined;
}

/** Declarations with the same key are parts of one namespace, and see each other's exports. */
function keyOf(namespace: Namespace): string {
  const exporter = exporterOf(namespace);
  if (exporter) return `${keyOf(exporter)}.${nameOf(namespace)}`;
  const block = namespace.findParent((path) => path.isBlock()) as NodePath;
  return `${startOf(block.node)} ${nameOf(namespace)}`;
}

const exportsOf = ({ node }: Namespace): t.Node[] =>
  statementsIn(node).filter((statement) => isExported(statement, node));

class NamespaceWriter {
  readonly edits: Edits;

  constructor(
    source: string,
    private readonly namespaces: readonly Namespace[],
  ) {
    this.edits = new Edits(source);
  }

  /** Makes a name that stands for a namespace's property say so. */
  qualify(path: NodePath<t.Identifier>): void {
    const { node, parent } = path;
    const owner = this.ownerOf(path);
    if (!owner) return;
    const property = t.isAssignmentPattern(parent) && path.key === 'left' ? path.parentPath.parent : parent;
    const key = t.isObjectProperty(property) && property.shorthand ? `${node.name}: ` : '';
    // A declaration becomes an assignment, which can have no type.
    this.edits.replace(startOf(node), endOf(node), `${key}${objectOf(owner)}.${node.name}`);
  }

  writeAsFunction(namespace: Namespace): void {
    for (const statement of exportsOf(namespace)) this.writeExport(statement, objectOf(namespace));

    const { node } = namespace;
    const name = nameOf(namespace);
    const exporter = exporterOf(namespace);
    const statement = namespace.parentPath.isExportNamedDeclaration() ? namespace.parentPath : namespace;
    // It may add to a class, a function, an enum or a namespace that came before it.
    const first = statementsIn(statement.parent).find((each) => declaredBy(each).includes(name));
    const keyword = statement === namespace || exporter ? 'var' : 'export var';
    const variable = first === statement.node ? `${keyword} ${name};` : '';
    const object = exporter ? `${name} = ${objectOf(exporter)}.${name} ??= {}` : `${name} || (${name} = {})`;
    this.edits.replace(
      startOf(statement.node),
      startOf(node.body as t.Node),
      `${variable} (function (${objectOf(namespace)}) {`,
    );
    this.edits.insert(endOf(node), `})(${object});`);
  }

  private writeExport(statement: t.Node, object: string): void {
    const node = withoutExport(statement);
    if (isOnlyType(node)) {
      this.edits.replace(startOf(statement), startOf(statement) + 'export'.length, '');
    } else if (t.isVariableDeclaration(node)) {
      this.edits.replace(startOf(statement), startOf(node.declarations[0]), '(');
      this.edits.insert(endOf(node.declarations[node.declarations.length - 1]), ')');
      for (const { id } of node.declarations) {
        const type = t.isPattern(id) && 'typeAnnotation' in id ? id.typeAnnotation : undefined;
        if (type) this.edits.replace(startOf(type), endOf(type), '');
      }
    } else if (!t.isTSModuleDeclaration(node)) {
      const [name] = declaredBy(node);
      // An enum adds to any that another part of the namespace has exported.
      const earlier = t.isTSEnumDeclaration(node) ? `var ${name} = ${object}.${name};` : '';
      this.edits.replace(startOf(statement), startOf(statement) + 'export'.length, earlier);
      this.edits.insert(endOf(statement), ` ${object}.${name} = ${name};`);
    }
  }

  /** Looks the name up from the inside out. Undefined if it is an ordinary variable. */
  private ownerOf(path: NodePath<t.Identifier>): Namespace | undefined {
    const { name } = path.node;
    const declaresIt = (statement: t.Node): boolean => declaredBy(statement).includes(name);
    for (const outer of path.getAncestry()) {
      const { node } = outer;
      if (t.isTSEnumDeclaration(node) && node.members.some(({ id }) => t.isIdentifier(id, { name }))) return undefined;
      if (isNamespace(outer)) {
        const namespace = outer as Namespace;
        const own = statementsIn(node).find(declaresIt);
        if (own) return isExported(own, node) && t.isVariableDeclaration(withoutExport(own)) ? namespace : undefined;
        const parts = this.namespaces.filter((each) => keyOf(each) === keyOf(namespace));
        if (parts.flatMap(exportsOf).some(declaresIt)) return namespace;
      } else if (!outer.isTSModuleBlock()) {
        // Babel's scopes leave out enums, so the statements are asked too.
        const isBound = outer.scope.path === outer && outer.scope.hasOwnBinding(name);
        if (isBound || statementsIn(node).some(declaresIt)) return undefined;
      }
    }
  }
}

function namesVariable(path: NodePath<t.Identifier>): boolean {
  const { node, parent, key } = path;
  if (t.isTypeScript(parent) && (key === 'id' || key === 'right')) return false;
  const grandparent = path.parentPath.parent;
  return t.isReferenced(node, parent, grandparent) || t.isBinding(node, parent, grandparent);
}

/** TypeScript with no namespace that holds a value. Every line keeps its number. */
export function withoutNamespaces(source: string): string {
  if (!/\b(namespace|module)\s/.test(source)) return source;
  const namespaces: Namespace[] = [];
  const names: NodePath<t.Identifier>[] = [];
  traverse(parseTypeScript(source), {
    enter(path) {
      if (isOnlyType(path.node)) path.skip();
      else if (path.isTSModuleDeclaration()) namespaces.push(path);
      else if (path.isIdentifier() && namesVariable(path)) names.push(path);
    },
  });
  const writer = new NamespaceWriter(source, namespaces);
  for (const name of names) writer.qualify(name);
  // Inner ones first, since `A.B` ends where `A` does.
  for (const namespace of namespaces.toReversed()) writer.writeAsFunction(namespace);
  return writer.edits.toString();
}
