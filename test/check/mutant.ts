import { randomUUID } from 'node:crypto';
import { readFileSync, rmSync } from 'node:fs';
import { join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { ROOT } from '../../scripts/install.js';

const ENTRY = `
  export { check } from './check/check.ts';
  export { default as semaphore } from './examples/semaphore.ts';
  export { default as futex } from './examples/futex.ts';
  export { default as sleep } from './examples/sleep.ts';
  export { default as preemptible } from './examples/preemptible.ts';
  export { default as piMutex } from './examples/pi-mutex.ts';
  export { default as select } from './examples/select.ts';
  export { default as join } from './examples/join.ts';
  export { default as everything } from './test/kernel/fixtures/everything.ts';
  export { default as onCoreZero } from './test/kernel/fixtures/on-core-zero.ts';
  export { catalogOf } from './plugins/catalog.ts';
  export { Fuzzer } from './check/fuzz/campaign.ts';
  export { campaignOf, fuzz } from './check/fuzz/fuzz.ts';`;

/** Builds a copy of the checkers and the kernel with edits, each `[file, text or pattern, replacement]`, and gives its path. */
export async function buildMutant(edits, entry = ENTRY) {
  const outfile = join(ROOT, 'node_modules', '.cache', 'biglock-mutants', `${randomUUID()}.mjs`);
  const unused = new Set(edits);

  function edited(path) {
    let source = readFileSync(path, 'utf8').replaceAll('\r\n', '\n');
    for (const edit of edits.filter(([file]) => file === relative(ROOT, path).replaceAll('\\', '/'))) {
      const changed = source.replace(edit[1], edit[2]);
      if (changed !== source) unused.delete(edit);
      source = changed;
    }
    return { contents: source, loader: 'ts' };
  }

  await build({
    stdin: { contents: entry, resolveDir: ROOT },
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
    alias: { biglock: './index.ts' },
    absWorkingDir: ROOT,
    plugins: [{ name: 'mutate', setup: (bundler) => bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => edited(path)) }],
  });
  if (unused.size === 0) return outfile;
  rmSync(outfile);
  throw new Error(`The source has changed, and this edit no longer applies: ${[...unused][0]}`);
}

/** Builds such a copy, and loads it. */
export async function mutant(edits, entry = ENTRY) {
  const file = await buildMutant(edits, entry);
  return import(pathToFileURL(file).href).finally(() => rmSync(file));
}

let unedited;

/** The same with no edits. It runs several times faster than modules do under vitest, but knows no source lines. */
export const bundled = () => (unedited ??= mutant([]));

/** All that these files export, bundled for the same reason. */
export const bundleOf = (...files) => mutant([], files.map((file) => `export * from './${file}';`).join('\n'));
