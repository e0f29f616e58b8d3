import { existsSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { attempt, makeFolder } from '../files.ts';
import { note } from '../output.ts';

export function shelve(folder: string, names: readonly string[]): void {
  let number = 1;
  while (existsSync(join(folder, 'earlier', String(number)))) number++;
  const shelf = join(folder, 'earlier', String(number));
  makeFolder(shelf);
  for (const name of names) attempt(`move ${name}`, () => renameSync(join(folder, name), join(shelf, name)));
  note(`${folder} held different results. They are now in ${shelf}.`);
}
