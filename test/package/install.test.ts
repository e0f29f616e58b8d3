import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { runInNewContext } from 'node:vm';
import ts from 'typescript';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ROOT } from '../../scripts/install.js';
import { copyWorkingTree, USER_ENV } from '../support/clone.ts';

const scratch = mkdtempSync(join(tmpdir(), 'biglock-package-'));
const NOBODY = 65534;
const clone = join(scratch, 'clone');
const { dependencies, devDependencies, version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

function shell(cwd, command, expected = 0) {
  const { status, stdout, stderr } = spawnSync(command, { cwd, env: USER_ENV, shell: true, encoding: 'utf8' });
  expect(status, `${command}\n${stdout}\n${stderr}`).toBe(expected);
  return expected === 0 ? stdout : stderr;
}

beforeAll(() => {
  copyWorkingTree(clone);
  shell(clone, 'git init -q && git add . && git -c user.name=test -c user.email=test@example.com commit -qm Test');
});

afterAll(() => rmSync(scratch, { recursive: true, force: true }));

describe('a fresh clone', () => {
  it('installs and builds for commands that start together, and keeps standard output clean', () => {
    const words = 'list locks --format json';
    shell(
      clone,
      `for n in 1 2; do npm run -s biglock -- ${words} > ../npm-$n & npx biglock ${words} > ../npx-$n & done; wait`,
    );
    for (const name of ['npm-1', 'npm-2', 'npx-1', 'npx-2']) {
      expect(JSON.parse(readFileSync(join(scratch, name), 'utf8')).locks).toHaveLength(17);
    }
  });

  it('runs the headline experiment', () => {
    expect(shell(clone, 'npm start')).toContain('Report: results/ipc-scaling/report.html');
  });

  it('takes paths from the folder in which the command was typed', () => {
    const listed = shell(join(clone, 'test/cli/fixtures'), 'npm run -s biglock -- list locks --plugin my-lock.ts');
    expect(listed).toContain('mine');
  });

  it.each([
    'npm run fuzz --strategy=none',
    'npm run fuzz --strategy none',
    'npm run -s fuzz --lock=tas',
    'npm run check mutex --memory=pso',
    'npm start --ops=5',
  ])('does not run the defaults for %s', (command) => {
    expect(shell(clone, command, 2)).toContain('"--" is missing');
  });

  it.runIf(process.getuid?.() === 0)('runs for a user who does not own it', () => {
    chmodSync(scratch, 0o755);
    const { status, stderr } = spawnSync(process.execPath, ['bin/biglock.cjs', 'list'], { cwd: clone, uid: NOBODY });
    expect([status, stderr.toString()]).toEqual([0, '']);
  });

  it('uses what pnpm has installed', () => {
    const other = join(scratch, 'pnpm');
    copyWorkingTree(other);
    const pnpm = 'npx --yes pnpm@9';
    shell(other, `${pnpm} install --ignore-scripts --store-dir ../store`);
    expect(shell(other, `${pnpm} run biglock -- run ipc --strategy bkl --cores 1 --ops 5`)).toContain('bkl');
    expect(existsSync(join(other, 'node_modules/.pnpm'))).toBe(true);
  });

  it('runs the current source after a change', () => {
    const path = join(clone, 'cli/program.ts');
    const source = readFileSync(path, 'utf8');
    writeFileSync(path, source.replace('A laboratory', 'A workshop'));
    const help = shell(clone, 'npm run -s biglock -- --help');
    writeFileSync(path, source);
    expect(help).toContain('A workshop');
  });
});

const SOURCES = {
  'npm pack': () => {
    shell(clone, 'npm pack --pack-destination ..');
    return join(scratch, `biglock-${version}.tgz`);
  },
  'a git URL': () => `git+${pathToFileURL(clone)}`,
};

describe.each(Object.keys(SOURCES))('installed from %s', (source) => {
  const project = mkdtempSync(join(scratch, 'project-'));

  beforeAll(() => {
    cpSync(join(ROOT, 'test/package/user'), project, { recursive: true });
    cpSync(join(ROOT, 'test/cli/fixtures/my-lock.ts'), join(project, 'my-lock.ts'));
    cpSync(join(ROOT, 'examples'), join(project, 'examples'), { recursive: true });
    const tools = ['typescript', 'vitest', '@types/node'].map((name) => `"${name}@${devDependencies[name]}"`);
    writeFileSync(join(project, 'package.json'), '{ "private": true, "type": "module" }');
    shell(project, `npm install --no-audit --no-fund --prefer-offline "${SOURCES[source]()}" ${tools.join(' ')}`);
  });

  it('runs the headline experiment', () => {
    expect(shell(project, 'npx biglock experiment ipc-scaling')).toMatch(/holds +The big lock does not scale/);
    expect(readFileSync(join(project, 'results/ipc-scaling/report.html'), 'utf8')).toContain('<svg');
  });

  it('loads a plug-in and an experiment that import biglock', () => {
    const { rows } = JSON.parse(
      shell(project, 'npx biglock experiment experiment.ts --plugin my-lock.ts --jobs 2 --format json'),
    );
    expect(rows.map(({ lock, valid }) => [lock, valid])).toEqual([
      ['mine', true],
      ['mcs', true],
    ]);
  });

  // Both routes give the same files, so the slow uses of them are tried once.
  const once = it.runIf(source === 'npm pack');

  once('fuzzes the examples that it ships', () => {
    const plugin = '--plugin node_modules/biglock/examples/new-syscall.ts';
    expect(shell(project, `npx biglock fuzz --runs 20 ${plugin}`)).toMatch(/TakeBits .*NoError/);
  });

  it('ships the notices of what it inlines, and installs none of that', () => {
    const notices = readFileSync(join(project, 'node_modules/biglock/dist/THIRD-PARTY-NOTICES.txt'), 'utf8');
    for (const name of ['zod', 'simple-statistics', 'preact']) {
      expect(notices).toContain(`== ${name} `);
      expect(existsSync(join(project, 'node_modules', name))).toBe(false);
    }
  });

  it('has no declaration file that needs a development dependency', () => {
    const types = join(project, 'node_modules/biglock/dist/types');
    const files = readdirSync(types, { recursive: true }).filter((name) => name.endsWith('.d.ts'));
    const imports = files.flatMap((name) => ts.preProcessFile(readFileSync(join(types, name), 'utf8')).importedFiles);
    const packages = imports.map(({ fileName }) => fileName).filter((name) => !name.startsWith('.'));
    expect(files).toContain('index.d.ts');
    expect(packages.filter((name) => !(name in dependencies))).toEqual([]);
  });

  it('writes the lab', () => {
    expect(shell(project, 'npx biglock lab --out site')).toBe('site/lab.html\n');
    expect(readFileSync(join(project, 'site/lab.html'), 'utf8')).toContain('"packedWorker":"H4sI');
    expect(existsSync(join(project, 'node_modules/biglock/lab/lessons/yield.md'))).toBe(true);
  });

  it('bundles for a browser, and runs there without anything of Node', () => {
    writeFileSync(
      join(project, 'page.js'),
      "import { check } from 'biglock'; globalThis.found = check('shared-endpoint', { strategy: 'none' }).report;",
    );
    const scope = { performance, setTimeout, clearTimeout, structuredClone, TextEncoder, TextDecoder };
    runInNewContext(shell(project, 'npx esbuild page.js --bundle --minify'), scope);
    expect(scope.found).toMatch(/^Violation of [^]*│ core 0 +│ core 1/);
  });

  once('has types that are sound without skipLibCheck, and that hide what is internal', () => {
    expect(shell(project, 'npx tsc')).toBe('');
  });

  once("gives a user's own tests the API", () => {
    expect(shell(project, 'npx vitest run --no-color')).toMatch(/Tests +7 passed/);
  });
});
