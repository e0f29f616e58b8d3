import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

// This file runs before anything is installed, so it can use only Node's own modules.

export const ROOT = fileURLToPath(new URL('..', import.meta.url));
const LOCK = join(ROOT, '.installing');
const STALE_MILLISECONDS = 5 * 60_000;

const readJson = (...path) => JSON.parse(readFileSync(join(ROOT, ...path), 'utf8'));

function isInstalled() {
  // npm writes this file last, so an install that was cut short has none.
  if (!existsSync(join(ROOT, 'node_modules/.package-lock.json'))) return false;
  const installed = readJson('node_modules/.package-lock.json').packages;
  const wanted = Object.entries(readJson('package-lock.json').packages);
  return wanted.every(([path, { version, optional }]) => !path || optional || installed[path]?.version === version);
}

function tryToLock() {
  try {
    mkdirSync(LOCK);
    return true;
  } catch (error) {
    if (error.code !== 'EEXIST') throw error;
    const since = statSync(LOCK, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
    if (Date.now() - since > STALE_MILLISECONDS) rmSync(LOCK, { recursive: true, force: true });
    return false;
  }
}

/** Installs the locked dependencies unless they are there. Standard output stays clean for the command's own. */
export async function ensureInstalled() {
  if (isInstalled()) return;
  console.error('Installing dependencies...');
  while (!tryToLock()) await sleep(200);
  // With a handler, Ctrl-C stops npm alone, and the lock is still removed.
  const outliveNpm = () => {};
  process.on('SIGINT', outliveNpm);
  const command = 'npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error';
  const failed = !isInstalled() && spawnSync(command, { cwd: ROOT, shell: true, stdio: ['ignore', 2, 2] }).status !== 0;
  process.off('SIGINT', outliveNpm);
  rmSync(LOCK, { recursive: true, force: true });
  if (failed) {
    console.error(`"${command}" failed.`);
    process.exit(2);
  }
}
