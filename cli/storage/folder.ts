import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  lstatSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  renameSync,
  rmdirSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Shard } from '../../experiments/shard.ts';
import { InputError } from '../../support/errors.ts';
import { attempt, makeFolder } from '../files.ts';
import { note } from '../streams.ts';
import type { Draft } from './draft.ts';

/** The files that make up one result, each with how its first bytes look when biglock has written it. */
export type FileSet = Readonly<Record<string, RegExp>>;

export const OUR_PAGE = /^<!doctype html>[^]*<p class="eyebrow">biglock \//;
export const OUR_CHART = /^<svg xmlns="[^"]+" role="img" aria-label=.*\n {2}width=/;

const SIGNATURE_BYTES = 2 ** 16;
/** Publishing takes a few renames, so a lock that is older than this is of a process that was killed. */
const STALE_MILLISECONDS = 10_000;

export function startsWith(path: string, signature: RegExp): boolean {
  try {
    if (!lstatSync(path).isFile()) return false;
    const file = openSync(path, 'r');
    const start = Buffer.alloc(SIGNATURE_BYTES);
    const length = readSync(file, start);
    closeSync(file);
    return signature.test(start.toString('utf8', 0, length));
  } catch {
    return false;
  }
}

export function defaultFolder(name: string): string {
  const slug = name.replace(/[^\p{L}\p{N}_]+/gu, '-').replace(/^-|-$/g, '');
  return join('results', slug.slice(0, 60) || 'experiment');
}

export const shardFolder = (parent: string, { index, count }: Shard): string =>
  join(parent, `shard-${index}-of-${count}`);

/** True if the folder is this shard's. Making the file is atomic, so of shards that start together one wins. */
function claim(folder: string, { index }: Shard): boolean {
  const path = join(folder, '.shard');
  const owner = `${index}\n`;
  try {
    writeFileSync(path, owner, { flag: 'wx' });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  }
  return readFileSync(path, 'utf8') === owner;
}

/** Makes sure of a folder before any work is done. Of shards that were given the same one, the others go below it. */
export function reserveFolder(out: string, files: FileSet, shard?: Shard): string {
  makeFolder(out);
  attempt(`write to ${out}`, () => accessSync(out, constants.W_OK));
  if (shard && !attempt(`write to ${out}`, () => claim(out, shard)))
    return reserveFolder(shardFolder(out, shard), files);
  refuseToReplace(out, Object.keys(files), ourFiles(out, files));
  return out;
}

/** A name that ends in `/*` stands for the numbered files in that folder. */
function namesFor(name: string, folder: string): string[] {
  if (!name.endsWith('/*')) return [name];
  const inner = join(folder, dirname(name));
  if (!lstatSync(inner, { throwIfNoEntry: false })?.isDirectory()) return [];
  const numbered = readdirSync(inner).filter((each) => /^\d+-/.test(each));
  return numbered.map((each) => join(dirname(name), each));
}

/** The files of the set that are there, and that we wrote. */
function ourFiles(folder: string, files: FileSet): string[] {
  return Object.entries(files).flatMap(([name, signature]) =>
    namesFor(name, folder).filter((each) => startsWith(join(folder, each), signature)),
  );
}

function refuseToReplace(folder: string, names: readonly string[], ours: readonly string[]): void {
  const theirs = names.find((name) => !ours.includes(name) && lstatSync(join(folder, name), { throwIfNoEntry: false }));
  if (theirs === undefined) return;
  throw new InputError(
    `${join(folder, theirs)} is in the way, and biglock did not write it. Move it, or choose another --out.`,
  );
}

/** Moves an earlier result's files to `earlier/N`, and says so. */
function shelve(folder: string, names: readonly string[]): void {
  let number = 1;
  while (existsSync(join(folder, 'earlier', String(number)))) number++;
  const shelf = join(folder, 'earlier', String(number));
  for (const name of names) {
    makeFolder(dirname(join(shelf, name)));
    attempt(`move ${name} to ${shelf}`, () => renameSync(join(folder, name), join(shelf, name)));
  }
  for (const inner of new Set(names.map((name) => join(folder, dirname(name))))) {
    if (readdirSync(inner).length === 0) rmdirSync(inner);
  }
  note(`${folder} held different results. They are now in ${shelf}.`);
}

async function lock(folder: string): Promise<() => void> {
  const { default: lockfile } = await import('proper-lockfile');
  const options = { lockfilePath: join(folder, '.publishing'), stale: STALE_MILLISECONDS };
  const unlessLocked = (): (() => void) | undefined => {
    try {
      return lockfile.lockSync(folder, options);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ELOCKED') throw error;
    }
  };
  for (;;) {
    const release = attempt(`write to ${folder}`, unlessLocked);
    if (release) return release;
    await sleep(50);
  }
}

/**
 * Gives finished drafts their names. An earlier result leaves before the first file of the new one comes, unless
 * `isSame` says that it is the same one. So a folder never holds parts of two, whoever else writes to it.
 */
export async function publish(
  folder: string,
  files: FileSet,
  drafts: readonly Draft[],
  isSame: () => boolean,
): Promise<void> {
  const release = await lock(folder);
  try {
    const earlier = attempt(`read ${folder}`, () => ourFiles(folder, files));
    refuseToReplace(
      folder,
      drafts.map(({ path }) => relative(folder, path)),
      earlier,
    );
    if (earlier.length > 0 && !isSame()) shelve(folder, earlier);
    for (const draft of drafts) draft.publish();
  } finally {
    release();
  }
}
