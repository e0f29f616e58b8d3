// Builds dist/ for the package. A checkout does not need it: see launch.js.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { bundle } from './bundle.js';
import { ensureInstalled, ROOT } from './install.js';

const DIST = join(ROOT, 'dist');

await ensureInstalled();
rmSync(DIST, { recursive: true, force: true });
await bundle(DIST);
const compiler = join(ROOT, 'node_modules/typescript/bin/tsc');
execFileSync(process.execPath, [compiler, '--project', 'tsconfig.build.json'], { cwd: ROOT, stdio: ['ignore', 2, 2] });
