import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Command } from 'commander';
import { InputError } from '../../support/errors.ts';
import { Exit } from '../exit.ts';
import { describeUsage, type SharedOptions } from '../options.ts';
import { print } from '../output.ts';
import { writeAtomically } from '../storage/draft.ts';
import { OUR_PAGE, startsWith } from '../storage/folder.ts';

export function usage(command: Command): void {
  command
    .description('write lab.html, a page in which to edit, measure and check a lock with nothing installed')
    .option('--lessons <folder>', 'your own lessons, in place of ours: each is NAME.md beside a plug-in, NAME.ts')
    .option('--no-open', 'do not open it in a browser');
  describeUsage(command, ['out', 'format'], ['lab', 'lab --out public --no-open'], {
    out: 'where the page goes (default: results)',
  });
}

const OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: 'open', win32: 'explorer' };

/** Where there is no browser, the printed path has to do. */
function openInBrowser(path: string): void {
  const opener = OPENERS[process.platform] ?? 'xdg-open';
  spawn(opener, [resolve(path)], { detached: true, stdio: 'ignore' })
    .on('error', () => {})
    .unref();
}

export async function main(
  _operands: string[],
  { out = 'results', format, open, lessons }: SharedOptions & { open: boolean; lessons?: string },
): Promise<Exit> {
  const file = join(out, 'lab.html');
  if (existsSync(file) && !startsWith(file, OUR_PAGE))
    throw new InputError(`${file} is there already, and biglock did not write it. Give --out another folder.`);
  const { labPage } = await import('../../lab/index.ts');
  const course = lessons === undefined ? undefined : await (await import('../lessons.ts')).loadCourse(lessons);
  writeAtomically(file, labPage(course));
  print(format, { table: () => [file], json: () => ({ file }), csv: () => [{ file }] });
  if (open && process.stdout.isTTY) openInBrowser(file);
  return Exit.Ok;
}
