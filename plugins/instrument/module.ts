import { parse } from '@babel/parser';
import type { Binding } from '@babel/traverse';
import { traverse } from '../babel-traverse.ts';
import {
  calleeOf,
  child,
  contains,
  isCall,
  isMember,
  isTypeCast,
  isValue,
  keyOf,
  type Path,
  rootOf,
  uncast,
  writerOf,
} from './syntax.ts';

export interface Variable {
  readonly binding: Binding;
  readonly reads: Path[];
  /** Its declaration is not among these. */
  readonly writes: Path[];
  isExported?: boolean;
}

const RUNNING_TYPESCRIPT = ['TSModuleDeclaration', 'TSModuleBlock', 'TSParameterProperty', 'TSExportAssignment'];

/** Types, and declarations that only name things, run no code. Nor may a factory for `vi.mock` use an import. */
export function isLeftAlone(path: Path): boolean {
  const { node } = path;
  if (node.type === 'ImportDeclaration' || ('declare' in node && node.declare)) return true;
  if (node.type.startsWith('TS')) return !isTypeCast(node) && !RUNNING_TYPESCRIPT.includes(node.type);
  const isHoisted =
    isCall(path) && isMember(calleeOf(path)) && ['mock', 'hoisted'].includes(keyOf(calleeOf(path)) ?? '');
  return isHoisted && importOf(rootOf(path)) === 'vitest';
}

/** The module that an identifier was imported or required from. */
export function importOf(path: Path): string | undefined {
  const declaration: Path | undefined = path.isIdentifier() ? path.scope.getBinding(path.node.name)?.path : undefined;
  if (declaration?.parent.type === 'ImportDeclaration') return declaration.parent.source.value;
  const value = declaration?.isVariableDeclarator() ? declaration.node.init : undefined;
  if (value?.type !== 'CallExpression' || value.callee.type !== 'Identifier' || value.callee.name !== 'require')
    return undefined;
  return (value.arguments[0] as { value?: string }).value;
}

/** One source file, parsed, with its variables resolved. */
export class Module {
  /** Every node, each after its own children. The program is last. */
  readonly paths: Path[] = [];
  readonly variables = new Map<Binding, Variable>();
  /** Where a node's descendants begin in `paths`, and where it stands itself. */
  private readonly spans = new Map<object, [first: number, last: number]>();
  private readonly occurrences = new Map<object, Variable>();

  /** Throws if the source does not parse. */
  constructor(readonly source: string) {
    const file = parse(source, {
      sourceType: 'module',
      plugins: ['typescript'],
      attachComment: false,
      allowReturnOutsideFunction: true,
    });
    traverse(file, {
      enter: (path) => {
        if (isLeftAlone(path)) path.skip();
        else this.spans.set(path.node, [this.paths.length, 0]);
      },
      exit: (path) => {
        const span = this.spans.get(path.node) as number[];
        span[1] = this.paths.length;
        this.paths.push(path);
      },
    });
    for (const path of this.paths) this.register(path);
  }

  /** The variable that an identifier reads or writes. Undefined for a global. */
  variableAt(path: Path): Variable | undefined {
    return this.occurrences.get(path.node);
  }

  /** The variable that a declaration's name, or a parameter, brings into being. Undefined for a pattern. */
  declaredBy(name: Path): Variable | undefined {
    return name.isIdentifier() ? this.lookUp(name, name.node.name) : undefined;
  }

  /** The path itself and the nodes inside it, but for those of nested functions. */
  within(outer: Path): Path[] {
    const owner = outer.isFunction() ? outer : outer.getFunctionParent();
    return this.inside(outer).filter((path) => path.getFunctionParent()?.node === owner?.node);
  }

  inside(outer: Path): Path[] {
    const [first, last] = this.spans.get(outer.node) ?? [0, -1];
    return this.paths.slice(first, last + 1);
  }

  /** The function of this file that a call is sure to call. */
  functionCalledBy(call: Path): Path | undefined {
    const variable = call.isCallExpression() ? this.variableAt(calleeOf(call)) : undefined;
    if (!variable || variable.writes.length > 0 || !variable.binding.constant) return undefined;
    const declaration: Path = variable.binding.path;
    if (declaration.isFunctionDeclaration()) return declaration;
    const isNamed =
      declaration.isVariableDeclarator() && declaration.node.id.type === 'Identifier' && declaration.node.init;
    const value = isNamed ? uncast(child(declaration, 'init')) : undefined;
    return value?.isFunction() ? value : undefined;
  }

  private register(path: Path): void {
    const { node, parent } = path;
    if (parent.type === 'ExportNamedDeclaration' && path.key === 'declaration')
      for (const name of Object.keys(path.getOuterBindingIdentifiers())) this.export(path.parentPath as Path, name);
    if (node.type !== 'Identifier') return;
    if (parent.type === 'ExportSpecifier') return path.key === 'local' ? this.export(path, node.name) : undefined;
    const isWritten = writerOf(path) !== undefined;
    const variable = isValue(path) ? this.lookUp(path, node.name) : undefined;
    if (!variable) return;
    this.occurrences.set(node, variable);
    (isWritten ? variable.writes : variable.reads).push(path);
  }

  private export(from: Path, name: string): void {
    const variable = this.lookUp(from, name);
    if (variable) variable.isExported = true;
  }

  private lookUp(from: Path, name: string): Variable | undefined {
    const binding = from.scope.getBinding(name);
    if (binding && !this.variables.has(binding)) this.variables.set(binding, { binding, reads: [], writes: [] });
    return binding && this.variables.get(binding);
  }
}

/** The function that declares the variable, or undefined at the top of the module. */
export const ownerOf = ({ binding }: Variable): Path | undefined => binding.scope.getFunctionParent()?.path;

/** The TypeScript `namespace` that exports a `let`. That is a property of it, which any code can change. */
export function namespaceOf({ binding, isExported }: Variable): Path | undefined {
  if (!isExported || !['let', 'var'].includes(binding.kind)) return undefined;
  return binding.path.findParent((each) => each.isTSModuleDeclaration()) ?? undefined;
}

/** True if a function may change it that does not declare it. It is then treated as a property of its block. */
export const isChangedByClosure = (variable: Variable): boolean =>
  namespaceOf(variable) !== undefined ||
  variable.writes.some((write) => functionAround(write)?.node !== ownerOf(variable)?.node);

/** A field's initialiser runs later than the code around it, as a function's body does. */
const functionAround = (path: Path): Path | null =>
  path.findParent((each) => each.isFunction() || (each.isProperty() && each.parent.type === 'ClassBody'));

export const isDeclaredIn = (outer: Path, { binding }: Variable): boolean => contains(outer, binding.path);

export const isWrittenIn = (outer: Path, { writes }: Variable): boolean =>
  writes.some((write) => contains(outer, write));
