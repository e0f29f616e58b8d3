// Probes, by which the fuzzer learns which basic blocks of a plug-in have run. guards/probes.ts has the other half.
import * as t from '@babel/types';
import { blockName, fileKey } from '../guards/probes.ts';
import { isLeftAlone, type Module } from './module.ts';
import { child, children, parentOf, type Path } from './syntax.ts';
import { guard } from './table.ts';

/** What follows one of these may be skipped, or be reached in several ways. */
const branches = (path: Path): boolean =>
  path.isIfStatement() ||
  path.isLoop() ||
  path.isSwitchStatement() ||
  path.isTryStatement() ||
  path.isLabeledStatement();

/** Functions are hoisted, and types are not code, so neither needs to be reached. */
const isRun = (path: Path): boolean =>
  path.isStatement() && !path.isFunctionDeclaration() && !path.isEmptyStatement() && !isLeftAlone(path);

const siblingsOf = (path: Path): Path[] =>
  path.inList ? children(parentOf(path), path.listKey as string).filter(isRun) : [path];

function beginsBlock(path: Path): boolean {
  if (!isRun(path) || !path.getFunctionParent()) return false;
  const parent = parentOf(path);
  if (!path.inList)
    return (
      !path.isBlockStatement() &&
      path.key !== 'init' &&
      path.key !== 'left' &&
      (parent.isIfStatement() || parent.isLoop())
    );
  const siblings = siblingsOf(path);
  const place = siblings.indexOf(path);
  return place === 0 || branches(siblings[place - 1]);
}

/** A block ends with the first line of the statement that branches, since the rest of that has blocks of its own. */
function nameOfBlock(first: Path): string {
  const siblings = siblingsOf(first);
  const rest = siblings.slice(siblings.indexOf(first));
  const last = rest.find(branches) ?? rest[rest.length - 1];
  const { start } = first.node.loc as t.SourceLocation;
  const { start: lastStart, end } = last.node.loc as t.SourceLocation;
  return blockName(start.line, branches(last) ? lastStart.line : end.line, start.column);
}

export class Probes {
  private readonly file: string;

  constructor(
    private readonly module: Module,
    file: string,
  ) {
    this.file = fileKey(file);
  }

  /** What goes before a statement. */
  before(path: Path): t.Statement[] {
    return beginsBlock(path) ? [this.probe('reached', [nameOfBlock(path)])] : [];
  }

  /** What comes first in a function: the list of its blocks, so that those which never run are known too. */
  onEntry(owner: Path): t.Statement[] {
    const body = child(owner, 'body');
    if (body.isExpression()) return ['entered', 'reached'].map((kind) => this.probe(kind, [nameOfBlock(body)]));
    const own = this.module.within(body).filter((path) => beginsBlock(path) && path.getFunctionParent() === owner);
    return [this.probe('entered', own.map(nameOfBlock))];
  }

  private probe(kind: string, blocks: readonly string[]): t.Statement {
    return t.expressionStatement(guard(kind, t.stringLiteral([this.file, ...blocks].join(' '))));
  }
}
