// Builds dist/ for the package. A checkout does not need it: see launch.js.
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { bundle, sourceDigest } from './bundle.js';
import { writeDeclarations } from './declarations.js';
import { ensureInstalled, giveUp, LOCK, ROOT } from './install.js';
import { exclusively } from './lock.js';

const DIST = join(ROOT, 'dist');
/** Written last. `npx biglock` builds in a clone too, and many of those may start at once. */
const STAMP = join(DIST, 'source-digest');

const isCurrent = () => existsSync(STAMP) && readFileSync(STAMP, 'utf8') === sourceDigest();

async function build() {
  if (isCurrent()) return;
  const digest = sourceDigest();
  rmSync(DIST, { recursive: true, force: true });
  await bundle(DIST);
  await writeDeclarations();
  writeFileSync(STAMP, digest);
}

try {
  await ensureInstalled();
  if (!isCurrent()) await exclusively(LOCK, build);
} catch (error) {
  giveUp(error);
}
