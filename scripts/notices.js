// The licences of most libraries ask that their notice goes wherever their code does.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './install.js';

export const NOTICES_FILE = 'THIRD-PARTY-NOTICES.txt';

const PACKAGE_FOLDER = /^.*node_modules\/(@[^/]+\/)?[^/]+/;
const LICENCE_FILE = /^(licen[cs]e|copying|notice)/i;

/** The folders of the packages whose code is in a bundle, from esbuild's metafile. */
export function packagesIn({ outputs }) {
  const inputs = Object.values(outputs).flatMap((output) => Object.entries(output.inputs));
  const used = inputs.filter(([, { bytesInOutput }]) => bytesInOutput > 0);
  const folders = used.flatMap(([path]) => PACKAGE_FOLDER.exec(path)?.[0] ?? []);
  return [...new Set(folders)].map((folder) => join(ROOT, folder));
}

function noticeOf(folder) {
  const read = (file) => readFileSync(join(folder, file), 'utf8').replaceAll('\r\n', '\n').trim();
  const { name, version } = JSON.parse(read('package.json'));
  const files = readdirSync(folder).filter((file) => LICENCE_FILE.test(file));
  if (files.length === 0) throw new Error(`${name} has no licence file, so it cannot be inlined.`);
  return `== ${name} ${version} ==\n\n${files.sort().map(read).join('\n\n')}`;
}

/** The name, version and licence of each package. */
export function noticesOf(folders) {
  const notices = [...new Set(folders.map(noticeOf))].sort();
  return ['This includes code from the following packages.', ...notices].join('\n\n');
}

/** The same as a comment for a script or a style sheet in a page, or nothing if there is no package. */
export function noticesComment(folders) {
  if (folders.length === 0) return '';
  // No licence may end the comment, or the element that holds it.
  const text = noticesOf(folders)
    .replaceAll('*/', '* /')
    .replace(/<(?=[/!])/g, '< ');
  return `/*!\n${text}\n*/\n`;
}
