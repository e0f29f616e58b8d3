import { dirname, resolve } from 'node:path';

// `import text from './file.ts?embed'` gives that script or style sheet, bundled for a browser, as a string. So the
// code inside a report is checked and linted like the rest.

const SUFFIX = /\?embed$/;

async function bundleForBrowser(path) {
  const { build } = await import('esbuild');
  const entryPoints = [path.replace(SUFFIX, '')];
  const { outputFiles } = await build({ entryPoints, bundle: true, minify: true, target: 'es2022', write: false });
  return outputFiles[0].text;
}

export const embedForEsbuild = {
  name: 'embed',
  setup(esbuild) {
    esbuild.onResolve({ filter: SUFFIX }, ({ path, resolveDir }) => ({
      path: resolve(resolveDir, path.replace(SUFFIX, '')),
      suffix: '?embed',
    }));
    esbuild.onLoad({ filter: /\.(ts|css)$/ }, async ({ path, suffix }) =>
      suffix === '?embed' ? { contents: await bundleForBrowser(path), loader: 'text' } : undefined,
    );
  },
};

// The id hides the file's extension, or Vite would take a style sheet for its own.
const VIRTUAL = /^\0(.*)\.embedded$/;

export const embedForVite = {
  name: 'embed',
  enforce: 'pre',
  resolveId: (id, importer) =>
    SUFFIX.test(id) ? `\0${resolve(dirname(importer), id.replace(SUFFIX, ''))}.embedded` : undefined,
  async load(id) {
    const path = VIRTUAL.exec(id)?.[1];
    return path && `export default ${JSON.stringify(await bundleForBrowser(path))};`;
  },
};
