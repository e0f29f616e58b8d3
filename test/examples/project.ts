import { spawn } from 'node:child_process';
import { chmodSync, cpSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { BUILD, ROOT, workspace } from '../cli/biglock.ts';

/** A user's project with the current source installed as `biglock`, vitest beside it, and a copy of the examples. */
export function project(files = {}) {
  const space = workspace({
    'package.json': '{ "private": true, "type": "module" }',
    'node_modules/biglock/package.json': JSON.stringify({
      name: 'biglock',
      type: 'module',
      exports: { '.': './dist/node.js', './vitest': './dist/vitest.js' },
    }),
    'node_modules/.bin/biglock': `#!/bin/sh\nexec node "${join(BUILD, 'biglock.cjs')}" "$@"\n`,
    ...files,
  });
  const { folder, path } = space;
  chmodSync(path('node_modules/.bin/biglock'), 0o755);
  symlinkSync(BUILD, path('node_modules/biglock/dist'));
  for (const name of ['vitest', '.bin/vitest'])
    symlinkSync(join(ROOT, 'node_modules', name), path(`node_modules/${name}`));
  cpSync(join(ROOT, 'examples'), path('examples'), { recursive: true });

  /** Gives `{ status, output }`, with standard output and standard error together. */
  function shell(command) {
    const PATH = [path('node_modules/.bin'), dirname(process.execPath), process.env.PATH].join(delimiter);
    const env = { PATH, NO_COLOR: '1', XDG_CACHE_HOME: path('.cache') };
    const child = spawn('bash', ['-c', `exec 2>&1\n${command}`], {
      cwd: folder,
      env,
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    let output = '';
    child.stdout.setEncoding('utf8').on('data', (text) => (output += text));
    return new Promise((resolve) => child.on('close', (status) => resolve({ status, output })));
  }

  return { ...space, shell };
}
