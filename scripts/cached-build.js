import {
  accessSync,
  chmodSync,
  constants,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { bundle, ENTRY_POINTS, sourceDigest } from './bundle.js';
import { ROOT } from './install.js';

const CACHE = join(ROOT, 'node_modules/.cache/biglock');
/** For a clone that belongs to someone else. */
const OWN_CACHE = join(
  process.env.XDG_CACHE_HOME || join(homedir(), '.cache'),
  'biglock/builds',
  ROOT.replace(/\W+/g, '-'),
);
/** A long sweep may still load a chunk of an old build, so one goes only after it has not been started for a week. */
const KEEP_MILLISECONDS = 7 * 24 * 3600_000;

/** True if the operation worked. For those that another user's clone may forbid. */
function succeeds(operation) {
  try {
    operation();
    return true;
  } catch {
    return false;
  }
}

const isWritable = (folder) =>
  succeeds(() => {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
  });

function prune(cache) {
  for (const name of readdirSync(cache)) {
    const lastUsed = statSync(join(cache, name), { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
    if (Date.now() - lastUsed > KEEP_MILLISECONDS) succeeds(() => rmSync(join(cache, name), { recursive: true }));
  }
}

/** The folder of a build of the current source. It appears by one rename, so builds may race. */
export async function cachedBuild({ bench = false } = {}) {
  const currentDigest = () => sourceDigest(bench ? ['test/bench'] : []);
  const digest = currentDigest();
  const built = [CACHE, OWN_CACHE].map((cache) => join(cache, digest)).find((folder) => existsSync(folder));
  if (built) {
    succeeds(() => utimesSync(built, new Date(), new Date()));
    return built;
  }
  const cache = [CACHE, OWN_CACHE].find(isWritable) ?? mkdtempSync(join(tmpdir(), 'biglock-'));
  prune(cache);
  const folder = join(cache, digest);
  const draft = mkdtempSync(`${folder}-`);
  try {
    await bundle(draft, { ...ENTRY_POINTS, ...(bench && { bench: 'test/bench/main.ts' }) });
    writeFileSync(join(draft, 'package.json'), '{ "type": "module" }\n');
    if (cache !== CACHE) symlinkSync(join(ROOT, 'node_modules'), join(draft, 'node_modules'), 'junction');
    chmodSync(draft, 0o755);
    // A file that was saved meanwhile would leave new code under the old source's name.
    if (currentDigest() !== digest) return cachedBuild({ bench });
    renameSync(draft, folder);
  } catch (error) {
    if (!existsSync(folder)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}
