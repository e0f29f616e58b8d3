import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { exclusively } from './lock.js';

// This file runs before anything is installed, so it can use only Node's own modules.

export const ROOT = fileURLToPath(new URL('..', import.meta.url));
export const LOCK = join(ROOT, '.installing');

/** What other package managers leave in node_modules. */
const MARKS = { '.pnpm': 'pnpm', '.yarn-integrity': 'yarn', '.yarn-state.yml': 'yarn' };

const readJson = (...path) => JSON.parse(readFileSync(join(ROOT, ...path), 'utf8'));
const isThere = (name) => existsSync(join(ROOT, 'node_modules', name));

function isInstalled() {
  // npm writes this file last, so an install that was cut short has none.
  let installed;
  try {
    installed = readJson('node_modules/.package-lock.json').packages;
  } catch {
    return false;
  }
  // The entry with an empty path is this package itself.
  const wanted = Object.entries(readJson('package-lock.json').packages).filter(([path]) => path !== '');
  return wanted.every(([path, { version, optional }]) => optional || installed[path]?.version === version);
}

/** Runs a command with standard output left clean, and throws if it fails. */
export async function runTool(command) {
  const [status] = await once(spawn(command, { cwd: ROOT, shell: true, stdio: ['ignore', 2, 2] }), 'close');
  if (status !== 0) throw new Error(`"${command}" failed.`);
}

/** Installs the locked dependencies unless they are there. What another package manager has installed is left alone. */
export async function ensureInstalled() {
  const manager = Object.entries(MARKS).find(([mark]) => isThere(mark))?.[1];
  if (manager) {
    const { dependencies, devDependencies } = readJson('package.json');
    const missing = Object.keys({ ...dependencies, ...devDependencies }).find((name) => !isThere(name));
    if (missing) throw new Error(`${missing} is not installed. Run "${manager} install".`);
  } else if (!isInstalled()) {
    console.error('Installing dependencies...');
    await exclusively(LOCK, async () => {
      // Another process may have done it while this one waited.
      if (!isInstalled()) await runTool('npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error');
    });
  }
}

/** Ends a script that could not prepare the clone. Status 1 would mean that a violation was found. */
export function giveUp(error) {
  // esbuild has printed its own errors.
  if (!error.errors) console.error(`error: Cannot install or build biglock: ${error.message}`);
  process.exit(2);
}
