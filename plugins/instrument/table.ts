import * as t from '@babel/types';
import { type Fact, Level } from '../../machine/variables/relevance.ts';
import type { FileTable, Site } from '../guards/site.ts';
import type { InertStatements } from './inert.ts';
import type { Module } from './module.ts';
import type { Path } from './syntax.ts';

const LONGEST_NAME = 60;

/** Calls a function of guards.ts. */
export const guard = (name: string, ...given: t.Expression[]): t.CallExpression =>
  t.callExpression(t.memberExpression(t.identifier('__guards'), t.identifier(name)), given);

export const constant = (name: t.Identifier, value: t.Expression): t.Statement =>
  t.variableDeclaration('const', [t.variableDeclarator(name, value)]);

export const after = (first: t.Expression, value: t.Expression): t.Expression => t.sequenceExpression([first, value]);

/** Collects what the guards are told of each place in a file. */
export class SiteTable {
  private readonly sites: FileTable['sites'][number][] = [];
  private readonly numbers = new Map<string, number>();
  /** Only the facts that may not matter. */
  private readonly facts: Fact[];

  constructor(
    private readonly module: Module,
    private readonly inert: InertStatements,
    private readonly file: string,
  ) {
    this.facts = inert.facts.filter((fact) => this.isOpen(fact));
  }

  isOpen(fact: Fact | undefined): boolean {
    return this.inert.levelOf(fact) !== Level.Result;
  }

  /** An expression for the site at `path`, which is named after that piece of source unless `facts` says otherwise. */
  site(
    path: Path,
    { fact, statement, ...facts }: Partial<Omit<Site, 'receiver'>> & { receiver?: string } = {},
  ): t.Expression {
    const { start, end, loc } = path.node;
    const text = this.module.source.slice(start as number, end as number);
    const site = {
      name: text.replace(/\s+/g, ' ').slice(0, LONGEST_NAME),
      line: loc?.start.line ?? 1,
      ...Object.fromEntries(Object.entries(facts).filter(([, value]) => value !== false)),
      ...(fact && this.isOpen(fact) && { fact: this.facts.indexOf(fact) }),
      ...(statement && this.isOpen(statement) && { statement: this.facts.indexOf(statement) }),
    };
    const key = `${start} ${end} ${JSON.stringify(site)}`;
    if (!this.numbers.has(key)) this.numbers.set(key, this.sites.push(site) - 1);
    return t.callExpression(t.identifier('__site'), [t.numericLiteral(this.numbers.get(key) as number)]);
  }

  /** The source of the function that `site` calls. It is hoisted, so it can stand last, where it moves no line. */
  get source(): string {
    const numbersOf = (facts: readonly Fact[]): number[] =>
      facts.filter((fact) => this.isOpen(fact)).map((fact) => this.facts.indexOf(fact));
    const facts = this.facts.map(
      (fact) => [this.inert.levelOf(fact), fact.ceiling, numbersOf(fact.inputs), numbersOf(fact.controls)] as const,
    );
    const table: FileTable = { file: this.file, facts, sites: this.sites };
    return `function __site(number) { return (__site.all ??= __guards.load(${JSON.stringify(table)}))[number]; }`;
  }
}
