// Runs the current source: `launch.js biglock ARGS` or `launch.js bench ARGS`.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { cachedBuild } from './cached-build.js';
import { ensureInstalled, giveUp } from './install.js';

const [entry] = process.argv.splice(2, 1);
process.stderr.on('error', () => {});
await ensureInstalled().catch(giveUp);
const folder = await cachedBuild({ bench: entry === 'bench' }).catch(giveUp);
// npm moves to the root of the checkout, but the user's paths start from where the command was typed.
if (process.env.INIT_CWD && process.env.npm_lifecycle_script?.includes('launch.js'))
  process.chdir(process.env.INIT_CWD);
await import(pathToFileURL(join(folder, entry === 'bench' ? 'bench.js' : 'biglock.cjs')).href);
