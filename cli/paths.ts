import { existsSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join, sep } from 'node:path';
import { InputError } from '../support/errors.ts';

// Not every shell expands a pattern or a `~`, so we do.

export const withHome = (path: string): string => path.replace(/^~(?=$|[\\/])/, homedir);

const isFolder = (path: string): boolean => existsSync(path) && statSync(path).isDirectory();

const inOrder = (paths: string[]): string[] => paths.sort(new Intl.Collator('en', { numeric: true }).compare);

async function glob(pattern: string, options: object): Promise<string[]> {
  const { globSync } = await import('tinyglobby');
  return inOrder(globSync(pattern, { expandDirectories: false, ...options }));
}

/** The files and folders that a pattern matches. A path that exists, or that is no pattern, stands for itself. */
export async function matching(given: string): Promise<string[]> {
  const path = withHome(given);
  if (existsSync(path) || !/[*?[{]/.test(path)) return [path];
  const found = await glob(path.replaceAll(sep, '/'), { onlyFiles: false, absolute: isAbsolute(path) });
  if (found.length === 0) throw new InputError(`No file matches ${given}.`);
  return found.map((each) => each.replace(/\/$/, ''));
}

async function filesIn(folder: string, pattern: string, except: readonly string[]): Promise<string[]> {
  const ignore = ['**/node_modules/**', ...except];
  const found = await glob(pattern, { cwd: folder, caseSensitiveMatch: false, ignore });
  if (found.length === 0) throw new InputError(`${folder} is a folder with no file like ${pattern} in it.`);
  return found.map((name) => join(folder, name));
}

/** The files that the paths name, each once. A folder stands for those in it that match `inFolder` and not `except`. */
export async function filesOf(
  given: readonly string[],
  inFolder: string,
  except: readonly string[] = [],
): Promise<string[]> {
  const paths = await Promise.all(given.map(matching));
  const files: string[] = [];
  for (const path of paths.flat()) {
    if (isFolder(path)) files.push(...(await filesIn(path, inFolder, except)));
    else files.push(path);
  }
  return [...new Set(files)];
}

/** The same, where there is room for only one. */
export async function oneFile(given: string, inFolder: string): Promise<string> {
  const files = await filesOf([given], inFolder);
  if (files.length === 1) return files[0];
  throw new InputError(`${given} names ${files.length} files, and one is expected: ${files.slice(0, 5).join(', ')}.`);
}
