import { basename, dirname, join, relative, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, type BuildFailure, type Loader, type Message, type Plugin } from 'esbuild';
import * as api from '../../index.ts';
import { InputError } from '../../machine/errors.ts';
import { instrument } from '../../plugins/instrument/index.ts';
import { MODULE_FILE, readText, shownPath } from '../files.ts';
import type { CompiledModule } from './evaluate.ts';

/** `biglock` is the running program's own API, whatever is installed beside the user's file. */
const runningApi: Plugin = {
  name: 'running-api',
  setup(bundler) {
    const contents = Object.keys(api)
      .map((name) => `export const ${name} = __biglock.${name};`)
      .join('\n');
    bundler.onResolve({ filter: /^biglock$/ }, ({ path }) => ({ path, namespace: 'api' }));
    bundler.onLoad({ filter: /^/, namespace: 'api' }, () => ({ contents }));
  },
};

function userSources(entry: string): Plugin {
  return {
    name: 'user-sources',
    setup(bundler) {
      bundler.onLoad({ filter: MODULE_FILE, namespace: 'file' }, ({ path }) => {
        if (relative(dirname(entry), path).includes('node_modules')) return undefined;
        const text = readText(shownPath(path));
        const loader: Loader = /ts$/i.test(path) ? 'ts' : 'js';
        return { contents: instrument(text, { file: basename(path) })?.toString() ?? text, loader };
      });
    },
  };
}

function describe({ text, location, detail, notes }: Message, folder: string): string {
  if (detail instanceof InputError) return detail.message;
  const hint = notes.find((note) => note.text.startsWith('Did you mean'))?.text;
  const cause = text.replace('"api:biglock"', '"biglock"').replace(/ with the "cjs" output format$/, '');
  return `${location ? `${join(folder, location.file)}:${location.line}: ` : ''}${cause}${hint ? `. ${hint}` : ''}`;
}

/** Bundles a user's module with what it imports. */
export async function compileModule(path: string): Promise<CompiledModule> {
  readText(path);
  if (!MODULE_FILE.test(path)) throw new InputError(`${path} is not a TypeScript or JavaScript module.`);
  const entry = resolve(path);
  try {
    const { outputFiles } = await build({
      absWorkingDir: dirname(entry),
      entryPoints: [entry],
      outfile: `${entry}.js`,
      write: false,
      bundle: true,
      format: 'cjs',
      platform: 'node',
      sourcemap: 'external',
      banner: { js: '"use strict";' },
      // A tsconfig.json that happens to lie nearby must not change how the module runs.
      tsconfigRaw: {},
      define: {
        'import.meta': JSON.stringify({ url: pathToFileURL(entry).href, dirname: dirname(entry), filename: entry }),
      },
      plugins: [runningApi, userSources(entry)],
      logLevel: 'silent',
    });
    const [map, code] = outputFiles.map(({ text }) => text);
    return { path, code, map };
  } catch (error) {
    const { errors } = error as Partial<BuildFailure>;
    throw errors
      ? new InputError(
          errors
            .slice(0, 5)
            .map((message) => describe(message, dirname(path)))
            .join('\n'),
        )
      : error;
  }
}
