import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { bundle, ENTRY_POINTS, sourceDigest } from './bundle.js';
import { ROOT } from './install.js';

const CACHE = join(ROOT, 'node_modules/.cache/biglock');
/** A long sweep may still load a chunk of an old build, so one goes only after it has not been started for a week. */
const KEEP_MILLISECONDS = 7 * 24 * 3600_000;

function prune() {
  for (const name of readdirSync(CACHE)) {
    const lastUsed = statSync(join(CACHE, name), { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
    if (Date.now() - lastUsed > KEEP_MILLISECONDS) rmSync(join(CACHE, name), { recursive: true, force: true });
  }
}

/** The folder of a build of the current source. It appears by one rename, so builds may race. */
export async function cachedBuild({ bench = false } = {}) {
  const currentFolder = () => join(CACHE, sourceDigest(bench ? ['test/bench'] : []));
  const folder = currentFolder();
  if (existsSync(folder)) {
    utimesSync(folder, new Date(), new Date());
    return folder;
  }
  mkdirSync(CACHE, { recursive: true });
  prune();
  const draft = mkdtempSync(`${folder}-`);
  try {
    await bundle(draft, { ...ENTRY_POINTS, ...(bench && { bench: 'test/bench/main.ts' }) });
    writeFileSync(join(draft, 'package.json'), '{ "type": "module" }\n');
    // A file that was saved meanwhile would leave new code under the old source's name.
    if (currentFolder() !== folder) return cachedBuild({ bench });
    renameSync(draft, folder);
  } catch (error) {
    if (!existsSync(folder)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}
