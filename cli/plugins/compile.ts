import { readFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import {
  build,
  type BuildFailure,
  type Loader,
  type Message,
  type OnLoadResult,
  type Plugin,
  transform,
} from 'esbuild';
import * as api from '../../index.ts';
import { instrument } from '../../plugins/instrument/index.ts';
import { explainSyntaxError } from '../../plugins/instrument/syntax-hints.ts';
import { InputError } from '../../support/errors.ts';
import { MODULE_FILE, readText, shownPath } from '../files.ts';
import type { CompiledModule } from './evaluate.ts';
import { wayToNode } from './reach.ts';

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

/** Bundling makes one file of many, and each must still know where it came from. */
async function withOwnPlace(contents: string, loader: Loader, path: string): Promise<OnLoadResult> {
  if (!/import\.meta|__dirname|__filename/.test(contents)) return { contents, loader };
  const meta = { url: pathToFileURL(path).href, dirname: dirname(path), filename: path };
  const places = { 'import.meta': meta, __dirname: meta.dirname, __filename: path };
  const define = Object.fromEntries(Object.entries(places).map(([name, value]) => [name, JSON.stringify(value)]));
  try {
    const { code } = await transform(contents, { loader, define, sourcemap: 'inline', sourcefile: basename(path) });
    return { contents: code, loader: 'js' };
  } catch {
    // The bundler reads it next, and says what is wrong with it.
    return { contents, loader };
  }
}

function userSources(entry: string): Plugin {
  return {
    name: 'user-sources',
    setup(bundler) {
      bundler.onLoad({ filter: MODULE_FILE, namespace: 'file' }, async ({ path }) => {
        const isLibrary = relative(dirname(entry), path).includes('node_modules');
        const text = isLibrary ? readFileSync(path, 'utf8') : readText(shownPath(path));
        const loader = /ts$/i.test(path) ? 'ts' : 'js';
        // The bundler reads a source with an error next, and says best what is wrong with it.
        const isValid = await transform(text, { loader }).then(
          () => true,
          () => false,
        );
        const contents = isLibrary || !isValid ? text : instrument(text, { file: basename(path) }).toString();
        return withOwnPlace(contents, loader, path);
      });
    },
  };
}

function describe({ text, location, detail, notes }: Message, folder: string): string {
  if (detail instanceof InputError) return detail.message;
  const hint = notes.find((note) => note.text.startsWith('Did you mean'))?.text;
  const cause = explainSyntaxError(text)
    .replace('"api:biglock"', '"biglock"')
    .replace(/ with the "cjs" output format$/, '');
  const place = location ? `${join(folder, location.file)}:${location.line}: ` : '';
  return hint ? `${place}${cause}. ${hint}` : `${place}${cause}`;
}

/** Bundles a user's module with what it imports. */
export async function compileModule(path: string): Promise<CompiledModule> {
  // Refuses a file that is missing or is no text, in the usual words.
  readText(path);
  if (!MODULE_FILE.test(path)) throw new InputError(`${path} is not a TypeScript or JavaScript module.`);
  const entry = resolve(path);
  try {
    const { outputFiles, metafile } = await build({
      absWorkingDir: dirname(entry),
      entryPoints: [entry],
      outfile: `${entry}.js`,
      write: false,
      bundle: true,
      metafile: true,
      format: 'cjs',
      platform: 'node',
      sourcemap: 'external',
      // A tsconfig.json that happens to lie nearby must not change how the module runs.
      tsconfigRaw: {},
      plugins: [runningApi, userSources(entry)],
      logLevel: 'silent',
    });
    const [map, code] = outputFiles.map(({ text }) => text);
    return { path, code, map, reaches: wayToNode(code, metafile) };
  } catch (error) {
    const { errors } = error as Partial<BuildFailure>;
    throw errors ? new InputError(errors.slice(0, 5).map((message) => describe(message, dirname(path)))) : error;
  }
}
