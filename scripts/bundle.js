import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { embedForEsbuild } from './embed.js';
import { INLINED } from './inlined.js';
import { ROOT } from './install.js';
import { NOTICES_FILE, noticesOf, packagesIn } from './notices.js';

const SOURCES = [
  'support',
  'htm',
  'machine',
  'locks',
  'structures',
  'kernel',
  'workloads',
  'plugins',
  'check',
  'experiments',
  'report',
  'lab',
  'cli',
  'scripts',
];
const TOP_FILES = ['index.ts', 'package.json', 'tsconfig.json', 'tsconfig.build.json'];
/** Leaves out editors' lock and swap files. */
const SOURCE_FILE = /^[^.].*\.(tsx?|js|css|json|md)$/;

export const ENTRY_POINTS = {
  index: 'index.ts',
  node: 'cli/node-entry.ts',
  vitest: 'cli/plugins/vitest.ts',
  dispatch: 'cli/dispatch.ts',
  worker: 'cli/worker.ts',
};

/** A digest of everything that goes into a build. */
export function sourceDigest(extraFolders = []) {
  const inFolders = [...SOURCES, ...extraFolders]
    .filter((folder) => existsSync(join(ROOT, folder)))
    .flatMap((folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(folder, name)))
    .filter((path) => SOURCE_FILE.test(basename(path)));
  const hash = createHash('sha256');
  for (const path of [...TOP_FILES, ...inFolders.sort()]) {
    hash.update(`${path}\0`).update(readFileSync(join(ROOT, path)));
  }
  return hash.digest('hex').slice(0, 16);
}

const COMMON = {
  absWorkingDir: ROOT,
  bundle: true,
  platform: 'node',
  target: 'node20.19',
  packages: 'external',
  sourcemap: true,
  logLevel: 'error',
};

/** Drops every import that reading the arguments does not use, such as those of a command's `main`. */
const argumentsOnly = {
  name: 'arguments-only',
  setup: (build) =>
    build.onResolve({ filter: /^/ }, ({ path, resolveDir, kind }) => {
      if (kind === 'dynamic-import') return { path: path.replace(/\.ts$/, '.js'), external: true };
      const isOurs = /^\..*\.(ts|json)$/.test(path);
      return { path: isOurs ? join(resolveDir, path) : path, external: !isOurs, sideEffects: false };
    }),
};

const inlineLibraries = {
  name: 'inline-libraries',
  setup(build) {
    const filter = new RegExp(`^(${INLINED.join('|')})(/|$)`);
    build.onResolve({ filter }, ({ path }) => ({ path: fileURLToPath(import.meta.resolve(path)), sideEffects: false }));
  },
};

export async function bundle(outdir, entryPoints = ENTRY_POINTS) {
  const { build } = await import('esbuild');
  // Reading the arguments is one small CommonJS file, which Node starts soonest. That is all that `--help` loads.
  await build({
    ...COMMON,
    entryPoints: ['./cli/main.ts'],
    outfile: join(outdir, 'biglock.cjs'),
    format: 'cjs',
    plugins: [argumentsOnly],
  });
  // The rest shares chunks, so each module exists once and a command loads only what it uses.
  const inPages = [];
  const { metafile } = await build({
    ...COMMON,
    entryPoints,
    outdir,
    splitting: true,
    format: 'esm',
    alias: { biglock: './index.ts' },
    metafile: true,
    define: { SOURCE_DIGEST: JSON.stringify(sourceDigest()) },
    plugins: [embedForEsbuild(inPages), inlineLibraries],
  });
  writeFileSync(join(outdir, NOTICES_FILE), `${noticesOf([...packagesIn(metafile), ...inPages])}\n`);
}
