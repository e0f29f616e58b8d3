import type MagicString from 'magic-string';
import { catchSlips, isGenerator } from './catch-slips.ts';
import { markLoop } from './mark-loops.ts';
import { Module } from './module.ts';
import { Relevance } from './relevance.ts';
import { AccessReporter } from './report-accesses.ts';
import { Rewriter } from './rewriter.ts';
import { isPlainLoop } from './syntax.ts';

export interface InstrumentOptions {
  /** What messages call the file. */
  readonly file: string;
  /** For a file that may also hold tests, whose own loops can take as long as they like. */
  readonly hasTests?: boolean;
}

function parsed(source: string): Module | undefined {
  try {
    return new Module(source);
  } catch {
    // The bundler reads the source next, and says what is wrong with it. If nothing is, results call it unguarded.
    return undefined;
  }
}

/**
 * The instrumenting pass. It adds calls to guards.ts, so that the engines learn what a module does besides issuing
 * instructions. What the module computes stays the same, and every line keeps its number.
 */
export function instrument(source: string, { file, hasTests = false }: InstrumentOptions): MagicString | undefined {
  const module = parsed(source);
  if (!module) return undefined;
  const relevance = new Relevance(module);
  const rewriter = new Rewriter(module, file);
  const accesses = new AccessReporter(module, relevance, rewriter);
  for (const path of module.paths) {
    if (path.isFunction()) rewriter.addPrologue(path, '__guards.instrumentedByBiglock;');
    accesses.visit(path);
    if (!hasTests || isGenerator(path.getFunctionParent())) catchSlips(path, module, rewriter);
    if (isPlainLoop(path)) markLoop(path, module, relevance, rewriter);
    rewriter.writePrologue(path);
  }
  return rewriter.text;
}
