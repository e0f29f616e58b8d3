import { accessSync, constants, existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Results } from '../../experiments/results.ts';
import type { Shard } from '../../experiments/shard.ts';
import { attempt, makeFolder, writeAtomically } from '../files.ts';
import { csv, json, note } from '../output.ts';
import { recordOf } from './records.ts';

export const JOURNAL = 'journal.ndjson';
export const RESULTS = 'results.json';
export const REPORT = 'report.html';
const TABLE = 'results.csv';
const CHARTS = 'charts';

export function defaultFolder(name: string): string {
  return join(
    'results',
    name
      .replace(/[^\p{L}\p{N}_]+/gu, '-')
      .replace(/^-|-$/g, '')
      .slice(0, 60) || 'experiment',
  );
}

export const shardFolder = (parent: string, { index, count }: Shard): string =>
  join(parent, `shard-${index}-of-${count}`);

/** True if the folder is this shard's. Making the file is atomic, so of shards that start together one wins. */
function claim(folder: string, { index }: Shard): boolean {
  const [path, owner] = [join(folder, '.shard'), `${index}\n`];
  try {
    writeFileSync(path, owner, { flag: 'wx' });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  }
  return readFileSync(path, 'utf8') === owner;
}

/** Makes sure of a folder before any work is done. Of shards that were given the same one, the others go below it. */
export function reserveFolder(out: string, shard?: Shard): string {
  makeFolder(out);
  attempt(`write to ${out}`, () => accessSync(out, constants.W_OK));
  if (!shard || attempt(`write to ${out}`, () => claim(out, shard))) return out;
  return reserveFolder(shardFolder(out, shard));
}

/** Two documents are the same result if they differ only in how and when they were made. */
function holdsSame(path: string, document: object): boolean {
  const substance = (each: object): string =>
    JSON.stringify({ ...each, host: undefined, build: undefined, command: undefined, plugins: undefined });
  try {
    return substance(JSON.parse(readFileSync(path, 'utf8')) as object) === substance(document);
  } catch {
    return false;
  }
}

/** Moves an earlier result's files to `earlier/N`, and says so. */
export function shelve(folder: string, names: readonly string[]): void {
  let number = 1;
  while (existsSync(join(folder, 'earlier', String(number)))) number++;
  const shelf = join(folder, 'earlier', String(number));
  makeFolder(shelf);
  for (const name of names)
    attempt(`move ${name} to ${shelf}`, () => renameSync(join(folder, name), join(shelf, name)));
  note(`${folder} held different results. They are now in ${shelf}.`);
}

/** Shelves what is in the folder, unless it is this very result. */
export function keepEarlier(folder: string, document: object): void {
  const present = [CHARTS, REPORT, TABLE, RESULTS].filter((name) => existsSync(join(folder, name)));
  if (present.length > 0 && !holdsSame(join(folder, RESULTS), document)) shelve(folder, present);
}

/** What a reader of one shard's results must be told. */
export function shardNotes({ shard }: Results): string[] {
  return shard
    ? [`This is shard ${shard.index}/${shard.count}. Merge all with \`biglock report\` to judge the claims.`]
    : [];
}

/** Writes the data first, so that a fault in drawing cannot lose it. */
export async function save(results: Results, folder: string, { svg }: { svg?: boolean }): Promise<void> {
  keepEarlier(folder, results);
  writeAtomically(join(folder, RESULTS), json(results));
  writeAtomically(join(folder, TABLE), csv(results.rows.map(recordOf)));
  const { renderCharts, renderReport } = await import('../../experiments/report/index.ts');
  writeAtomically(
    join(folder, REPORT),
    renderReport({ ...results, notes: [...results.notes, ...shardNotes(results)] }),
  );
  for (const chart of svg ? renderCharts(results) : [])
    writeAtomically(join(folder, CHARTS, `${chart.name}.svg`), chart.svg);
}
