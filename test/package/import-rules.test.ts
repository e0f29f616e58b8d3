import { spawnSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { ROOT, workspace } from '../cli/biglock.ts';

it('catches a planted breach of each import rule', () => {
  const { folder, path } = workspace({
    'package.json': '{ "type": "module" }',
    'tsconfig.json': '{}',
    'htm/a.ts': "import '../machine/b.ts';",
    'machine/b.ts': "import type { C } from '../locks/c.ts'; export type B = C;",
    'locks/c.ts': "import 'node:fs'; export type C = number;",
    'kernel/d.ts': "import './e.ts';",
    'kernel/e.ts': "import './d.ts';",
  });
  for (const file of ['.dependency-cruiser.js', 'scripts/inlined.js']) cpSync(join(ROOT, file), path(file));
  const { status, stdout } = spawnSync(join(ROOT, 'node_modules/.bin/depcruise'), ['.'], {
    cwd: folder,
    encoding: 'utf8',
  });
  expect(status).not.toBe(0);
  for (const rule of [
    'htm-imports-nothing',
    'machine-imports-only-earlier-layers',
    'only-cli-imports-node',
    'no-cycles',
  ]) {
    expect(stdout).toContain(rule);
  }
});
