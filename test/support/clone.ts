import { execFileSync } from 'node:child_process';
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../scripts/install.js';

/** A user's shell has none of what the npm script around a test has set. */
export const USER_ENV = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) =>
      !/^(npm_(command|package|lifecycle|config_(local_prefix|loglevel))|INIT_CWD|VITEST|NODE_ENV)/.test(name),
  ),
);

/** A clone that has never been built. It is of the working tree, so that changes are tested before they are committed. */
export function copyWorkingTree(folder) {
  const listed = execFileSync('git', ['ls-files', '-coz', '--exclude-standard'], { cwd: ROOT, encoding: 'utf8' });
  const files = listed.split('\0').filter((file) => file && existsSync(join(ROOT, file)));
  for (const file of files) cpSync(join(ROOT, file), join(folder, file));
}
