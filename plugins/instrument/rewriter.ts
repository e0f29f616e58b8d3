import MagicString from 'magic-string';
import type { Guarded } from '../guards.ts';
import type { Module } from './module.ts';
import { child, type Path } from './syntax.ts';

/** Edits a module's text so that every line keeps its number. Edit a node's children before the node itself. */
export class Rewriter {
  readonly text: MagicString;
  private readonly prologues = new Map<object, Set<string>>();

  constructor(
    private readonly module: Module,
    private readonly file: string,
  ) {
    this.text = new MagicString(module.source);
  }

  /** Each wrapping goes around the earlier ones. */
  wrap({ node }: Path, before: string, after: string): void {
    this.text.prependRight(node.start as number, before).appendLeft(node.end as number, after);
  }

  /** Passes an expression through a function of guards.ts, with further arguments that are given as source text. */
  guard(path: Path, name: string, ...more: string[]): void {
    this.wrap(path, ` __guards.${name}((`, `)${more.map((each) => `, ${each}`).join('')})`);
  }

  /** The source text of a `Use` for this place. */
  use(path: Path, facts: Partial<Guarded>): string {
    const name = this.module.textOf(path).replace(/\s+/g, ' ').slice(0, 60);
    const given = Object.entries(facts).filter(([, value]) => value !== false);
    return JSON.stringify({ name, place: this.placeOf(path), ...Object.fromEntries(given) });
  }

  /** A name for the expression that no other has. */
  siteOf(path: Path): string {
    return JSON.stringify(`${this.file}@${path.node.start}-${path.node.end}`);
  }

  /** Has a statement come first in a block, a function or the module. */
  addPrologue({ node }: Path, statement: string): void {
    this.prologues.set(node, (this.prologues.get(node) ?? new Set<string>()).add(statement));
  }

  writePrologue(path: Path): void {
    const statements = [...(this.prologues.get(path.node) ?? [])].join(' ');
    if (!this.prologues.delete(path.node)) return;
    const { source } = this.module;
    if (path.isProgram())
      return void this.text.prependLeft(source.startsWith('#!') ? source.indexOf('\n') + 1 : 0, statements);
    const body = path.isFunction() ? child(path, 'body') : path;
    const start = (body.node.extra?.parenStart as number | undefined) ?? (body.node.start as number);
    if (!body.isExpression()) this.text.appendLeft(source.indexOf('{', start) + 1, statements);
    else this.text.prependRight(start, `{ ${statements} return `).appendLeft(path.node.end as number, ' }');
  }

  private placeOf({ node }: Path): string {
    return `${this.file}:${node.loc?.start.line}`;
  }
}
