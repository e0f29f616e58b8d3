import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { ROOT } from './install.js';
import { noticesComment, packagesIn } from './notices.js';

// `import text from './file.ts?embed'` gives that script or style sheet, bundled for a browser, as a string. So the
// code inside a page is checked and linted like the rest. report/embed.d.ts declares each suffix.

async function bundleForBrowser(path, options) {
  const { build } = await import('esbuild');
  const { outputFiles, metafile } = await build({
    absWorkingDir: ROOT,
    entryPoints: [path],
    bundle: true,
    target: 'es2022',
    write: false,
    metafile: true,
    ...options,
  });
  return { texts: outputFiles.map(({ text }) => text), packages: packagesIn(metafile) };
}

const exporting = (value) => `export default ${JSON.stringify(value)};`;

/** For each suffix: the code of the module that stands for the file, and the packages that are inlined in it. */
const EMBEDDINGS = {
  async embed(path) {
    const alias = { 'linkedom/worker': './report/page/browser-document.ts' };
    const { texts, packages } = await bundleForBrowser(path, { minify: true, alias });
    return { code: exporting(texts[0] + noticesComment(packages)), packages };
  },
  folder(path) {
    const names = readdirSync(dirname(path)).filter((name) => /^[^.].*\.(md|ts)$/.test(name));
    const textOf = (name) => readFileSync(join(dirname(path), name), 'utf8').replaceAll('\r\n', '\n');
    return { code: exporting(Object.fromEntries(names.sort().map((name) => [name, textOf(name)]))), packages: [] };
  },
  async reference(path) {
    const { referenceOf } = await import('./reference.js');
    return { code: exporting(referenceOf(path)), packages: [] };
  },
  async packed(path) {
    const { texts, packages } = await bundleForBrowser(path, {
      minifyWhitespace: true,
      outfile: 'packed.js',
      sourcemap: 'external',
      sourcesContent: false,
      // Babel reads its settings from the environment, which a browser does not have.
      define: { 'process.env': '{}' },
    });
    const [map, code] = texts;
    const packed = gzipSync(JSON.stringify({ code, map })).toString('base64');
    const notices = JSON.stringify(noticesComment(packages));
    return { code: `${exporting(packed)} export const notices = ${notices};`, packages };
  },
};

const SUFFIX = new RegExp(`^(.*)\\?(${Object.keys(EMBEDDINGS).join('|')})$`);

/** esbuild's metafile sees only a string, so the packages inside it are added to `inlined`. */
export const embedForEsbuild = (inlined) => ({
  name: 'embed',
  setup(esbuild) {
    esbuild.onResolve({ filter: SUFFIX }, ({ path, resolveDir }) => {
      const [, file, kind] = SUFFIX.exec(path);
      return { path: resolve(resolveDir, file), suffix: `?${kind}` };
    });
    esbuild.onLoad({ filter: /\.(tsx?|css|md)$/ }, async ({ path, suffix }) => {
      if (!suffix) return undefined;
      const { code, packages } = await EMBEDDINGS[suffix.slice(1)](path);
      inlined.push(...packages);
      return { contents: code, loader: 'js' };
    });
  },
});

// The id hides the file's extension, or Vite would treat a style sheet as one that it must process.
const VIRTUAL = /^\0(.*)\.(\w+)\.embedded$/;

export const embedForVite = {
  name: 'embed',
  enforce: 'pre',
  resolveId(id, importer) {
    const [, file, kind] = SUFFIX.exec(id) ?? [];
    if (!kind) return undefined;
    return `\0${resolve(dirname(importer), file)}.${kind}.embedded`;
  },
  async load(id) {
    const [, path, kind] = VIRTUAL.exec(id) ?? [];
    if (!path) return undefined;
    const { code } = await EMBEDDINGS[kind](path);
    return code;
  },
};
