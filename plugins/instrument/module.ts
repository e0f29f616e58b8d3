import { parse } from '@babel/parser';
import babelTraverse, { type Binding } from '@babel/traverse';
import { isCall, keyOf, chainOf } from './expressions.ts';
import { child, isTypeCast, parentOf, type Path, uncast, writerOf } from './syntax.ts';

// The package is CommonJS, so its default export lies one level down under Node, and not under a bundler.
type Traverse = typeof babelTraverse.default;
const traverse = babelTraverse.default ?? (babelTraverse as unknown as Traverse);

export interface Variable {
  readonly binding: Binding;
  readonly reads: Path[];
  /** Its declaration is not among these. */
  readonly writes: Path[];
  exportedAs?: string;
}

/** Types, and declarations that only name things, run no code. Nor may a factory for `vi.mock` use an import. */
function isLeftAlone({ node }: Path): boolean {
  if (node.type === 'ImportDeclaration' || ('declare' in node && node.declare)) return true;
  if (node.type.startsWith('TS')) return !isTypeCast(node) && !/^TS(Module|ParameterProperty|Export)/.test(node.type);
  const { object, property } = (node as { callee?: Record<string, { name?: string }> }).callee ?? {};
  return object?.name === 'vi' && /^(mock|hoisted)$/.test(property.name ?? '');
}

/** One source file, parsed, with its variables resolved. */
export class Module {
  /** Every node, each after its own children. */
  readonly paths: Path[] = [];
  readonly variables = new Map<Binding, Variable>();
  /** The names of the methods that it defines, which could be mistaken for JavaScript's or the `Cpu`'s. */
  readonly methods = new Set<string | undefined>();
  /** Where a node's descendants begin in `paths`, and where it stands itself. */
  private readonly spans = new Map<object, [first: number, last: number]>();
  private readonly occurrences = new Map<object, Variable>();

  /** Throws if the source does not parse. */
  constructor(readonly source: string) {
    const file = parse(source, { sourceType: 'module', plugins: ['typescript'], attachComment: false });
    traverse(file, {
      enter: (path) => (isLeftAlone(path) ? path.skip() : void this.spans.set(path.node, [this.paths.length, 0])),
      exit: (path) => void ((this.spans.get(path.node) as number[])[1] = this.paths.push(path) - 1),
    });
    for (const path of this.paths) this.register(path);
  }

  /** The variable that an identifier reads or writes. Undefined for a global. */
  variableAt(path: Path): Variable | undefined {
    return this.occurrences.get(path.node);
  }

  /** The variables that a declaration's name or pattern, or a parameter, brings into being. */
  declaredBy(pattern: Path): Variable[] {
    return Object.keys(pattern.getBindingIdentifiers()).flatMap((name) => this.lookUp(pattern, name) ?? []);
  }

  textOf({ node }: Path): string {
    return this.source.slice(node.start as number, node.end as number);
  }

  /** The path itself and the nodes inside it, but for those of nested functions. */
  within(outer: Path): Path[] {
    const owner = outer.isFunction() ? outer : outer.getFunctionParent();
    const [first, last] = this.spans.get(outer.node) ?? [0, -1];
    return this.paths.slice(first, last + 1).filter((path) => path.getFunctionParent()?.node === owner?.node);
  }

  /** What a variable was declared to hold, if that never changes. */
  constantValueOf(path: Path): Path | undefined {
    const variable = this.variableAt(uncast(path));
    if (!variable || variable.writes.length > 0) return undefined;
    const declaration: Path = variable.binding.path;
    if (!declaration.isVariableDeclarator()) return declaration.isFunctionDeclaration() ? declaration : undefined;
    return declaration.node.init && declaration.node.id.type === 'Identifier'
      ? uncast(child(declaration, 'init'))
      : undefined;
  }

  /** The module that a value was imported from, or whose function made it. */
  providerOf(path: Path, seen = new Set<Variable>()): string | undefined {
    const { root } = chainOf(path);
    if (isCall(root)) {
      const [required] = (root.node as { arguments: { value?: string }[] }).arguments;
      const callee = child(root, 'callee');
      return callee.isIdentifier({ name: 'require' }) ? required?.value : this.providerOf(callee, seen);
    }
    const variable = this.variableAt(root);
    if (!variable || seen.has(variable)) return undefined;
    const declaration: Path = variable.binding.path;
    if (declaration.parent.type === 'ImportDeclaration') return declaration.parent.source.value;
    if (!declaration.isVariableDeclarator() || !declaration.node.init) return undefined;
    return this.providerOf(child(declaration, 'init'), seen.add(variable));
  }

  private register(path: Path): void {
    const { node, parent } = path;
    if (path.isMethod() || (path.isProperty() && child(path, 'value').isFunction())) this.methods.add(keyOf(path));
    if (parent.type === 'ExportNamedDeclaration' && path.key === 'declaration') {
      for (const name of Object.keys(path.getOuterBindingIdentifiers())) this.export(path, name, name);
    }
    if (node.type !== 'Identifier') return;
    if (parent.type === 'ExportSpecifier') {
      const { exported } = parent;
      if (path.key === 'local') this.export(path, node.name, 'name' in exported ? exported.name : exported.value);
      return;
    }
    const isWritten = writerOf(path) !== undefined;
    const variable = isWritten || path.isReferenced() ? this.lookUp(path, node.name) : undefined;
    if (!variable) return;
    this.occurrences.set(node, variable);
    (isWritten ? variable.writes : variable.reads).push(path);
  }

  private export(from: Path, name: string, as: string): void {
    const variable = this.lookUp(parentOf(from), name);
    if (variable) variable.exportedAs ??= as;
  }

  private lookUp(from: Path, name: string): Variable | undefined {
    const binding = from.scope.getBinding(name);
    if (binding && !this.variables.has(binding)) this.variables.set(binding, { binding, reads: [], writes: [] });
    return binding && this.variables.get(binding);
  }
}

/** The function that declares the variable, or undefined at the top of the module. */
export const ownerOf = ({ binding }: Variable): Path | undefined => binding.scope.getFunctionParent()?.path;

/** True if it changes, and more than one function can see it. */
export const isSharedByClosures = (variable: Variable): boolean =>
  variable.writes.length > 0 &&
  (variable.exportedAs !== undefined ||
    [...variable.reads, ...variable.writes].some((path) => path.getFunctionParent()?.node !== ownerOf(variable)?.node));
