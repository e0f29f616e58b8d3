import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { ROOT } from './install.js';

// `import text from './file.ts?embed'` gives that script or style sheet, bundled for a browser, as a string. So the
// code inside a page is checked and linted like the rest. report/embed.d.ts declares each suffix.

async function bundleForBrowser(path, options) {
  const { build } = await import('esbuild');
  const common = { absWorkingDir: ROOT, bundle: true, target: 'es2022', write: false };
  const { outputFiles } = await build({ ...common, entryPoints: [path], ...options });
  return outputFiles.map(({ text }) => text);
}

const EMBEDDINGS = {
  embed: async (path) =>
    (
      await bundleForBrowser(path, { minify: true, alias: { 'linkedom/worker': './report/page/browser-document.ts' } })
    )[0],
  source: (path) => readFileSync(path, 'utf8').replaceAll('\r\n', '\n'),
  async packed(path) {
    const [map, code] = await bundleForBrowser(path, {
      minifyWhitespace: true,
      outfile: 'packed.js',
      sourcemap: 'external',
      sourcesContent: false,
      // Babel looks for its switches there.
      define: { 'process.env': '{}' },
    });
    return gzipSync(JSON.stringify({ code, map })).toString('base64');
  },
};

const SUFFIX = new RegExp(`^(.*)\\?(${Object.keys(EMBEDDINGS).join('|')})$`);

export const embedForEsbuild = {
  name: 'embed',
  setup(esbuild) {
    esbuild.onResolve({ filter: SUFFIX }, ({ path, resolveDir }) => {
      const [, file, kind] = SUFFIX.exec(path);
      return { path: resolve(resolveDir, file), suffix: `?${kind}` };
    });
    esbuild.onLoad({ filter: /\.(tsx?|css)$/ }, async ({ path, suffix }) =>
      suffix ? { contents: await EMBEDDINGS[suffix.slice(1)](path), loader: 'text' } : undefined,
    );
  },
};

// The id hides the file's extension, or Vite would take a style sheet for its own.
const VIRTUAL = /^\0(.*)\.(\w+)\.embedded$/;

export const embedForVite = {
  name: 'embed',
  enforce: 'pre',
  resolveId(id, importer) {
    const [, file, kind] = SUFFIX.exec(id) ?? [];
    return kind && `\0${resolve(dirname(importer), file)}.${kind}.embedded`;
  },
  async load(id) {
    const [, path, kind] = VIRTUAL.exec(id) ?? [];
    return path && `export default ${JSON.stringify(await EMBEDDINGS[kind](path))};`;
  },
};
