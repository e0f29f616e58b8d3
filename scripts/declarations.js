import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ROOT, runTool } from './install.js';

const TYPES = join(ROOT, 'dist/types');
const ENTRY_POINTS = ['index.d.ts', 'cli/plugins/vitest.d.ts'];

/** The declaration files that the entry points import, directly or not. */
async function reachable() {
  const { default: typescript } = await import('typescript');
  const found = new Set(ENTRY_POINTS.map((name) => join(TYPES, name)));
  // The loop also visits the files that it adds.
  for (const path of found) {
    const { importedFiles } = typescript.preProcessFile(readFileSync(path, 'utf8'));
    for (const { fileName } of importedFiles) {
      if (fileName.startsWith('.')) found.add(join(dirname(path), fileName.replace(/\.ts$/, '.d.ts')));
    }
  }
  return found;
}

/** Writes dist/types. Files that no user can reach are left out, since some of them import development dependencies. */
export async function writeDeclarations() {
  await runTool(`"${process.execPath}" node_modules/typescript/bin/tsc --project tsconfig.build.json`);
  const wanted = await reachable();
  for (const name of readdirSync(TYPES, { recursive: true })) {
    const path = join(TYPES, name);
    if (name.endsWith('.d.ts') && !wanted.has(path)) rmSync(path);
  }
}
