import babelGenerate from '@babel/generator';
import { InputError } from '../../support/errors.ts';
import { InertStatements } from './inert.ts';
import { Module } from './module.ts';
import { Probes } from './probes.ts';
import { Rewriter } from './rewrite.ts';
import type { Path } from './syntax.ts';
import { explainSyntaxError } from './syntax-hints.ts';
import { SiteTable } from './table.ts';

// The package is CommonJS, so its default export lies one level down under Node, and not under a bundler.
type Generate = typeof babelGenerate.default;
const generate = babelGenerate.default ?? (babelGenerate as unknown as Generate);

export interface InstrumentOptions {
  /** What messages call the file. */
  readonly file: string;
  /** For a file that may also hold tests, whose own loops can take as long as they like. */
  readonly hasTests?: boolean;
}

export interface Instrumented {
  readonly map: object;
  /** The source. */
  toString(): string;
}

/** Source that the pass cannot read could hide anything from it, so it is refused. */
function parsed(source: string, file: string): Module {
  try {
    return new Module(source);
  } catch (error) {
    const { message, loc, missingPlugin } = error as Error & { loc?: { line: number }; missingPlugin?: string[] };
    const cause = missingPlugin
      ? `This syntax is not supported in simulated code: ${missingPlugin[0]}.`
      : explainSyntaxError(message.replace(/ \(\d+:\d+\)$/, ''));
    throw new InputError(`${file}:${loc?.line ?? 1}: ${cause}`);
  }
}

/**
 * The instrumenting pass. It adds calls to guards.ts, so that the engines learn what a module does besides issuing
 * instructions. What the module computes stays the same, and every line keeps its number.
 */
export function instrument(source: string, { file, hasTests = false }: InstrumentOptions): Instrumented {
  const module = parsed(source, file);
  const inert = new InertStatements(module);
  const table = new SiteTable(module, inert, file);
  const program = new Rewriter(module, inert, table, new Probes(module, file), hasTests).node(
    module.paths.at(-1) as Path,
  );
  const { code, map } = generate(program, { retainLines: true, sourceMaps: true, sourceFileName: file }, source);
  return { map: map as object, toString: () => `${code} ${table.source}` };
}
