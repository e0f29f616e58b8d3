import { appendFileSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { InputError } from '../../support/errors.ts';
import { attempt, makeFolder } from '../files.ts';
import { note } from '../streams.ts';
import { writeAtomically } from './draft.ts';
import { startsWith } from './folder.ts';

export const JOURNAL = 'journal.ndjson';

/** A kill can cut even the first line short. */
const OUR_JOURNAL = /^(\n\{"key":"|\n?\{?"?k?e?y?"?:?$)/;

interface Line {
  readonly key: string;
  readonly command?: string;
  readonly output: unknown;
}

/**
 * Finished work, one line for each piece, kept until the results are safely written. Commands that are given the same
 * folder share its journal, and each takes out only its own lines.
 */
export class Journal {
  isWritable = true;
  private readonly path: string;

  /** Without a folder, or if the user has a file of that name there, it lies in the user's cache. */
  constructor(
    folder: string | undefined,
    private readonly command: string,
  ) {
    const own = folder && join(folder, JOURNAL);
    const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'biglock');
    this.path = own && (!existsSync(own) || startsWith(own, OUR_JOURNAL)) ? own : join(cache, `${command}.ndjson`);
  }

  /** What earlier runs finished, by key. */
  read(): Map<string, unknown> {
    return new Map(this.lines().map(({ key, output }) => [key, output]));
  }

  /** A journal that cannot be written costs the chance to resume, and is no reason to stop. */
  record(key: string, output: unknown): void {
    if (!this.isWritable) return;
    try {
      makeFolder(dirname(this.path));
      attempt(`write ${this.path}`, () => appendFileSync(this.path, textOf({ key, command: this.command, output })));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.isWritable = false;
      note(`${error.message} If this run is interrupted, it will have to do its work again.`);
    }
  }

  /** Lines that are left behind do no harm, so this never fails. */
  discard(): void {
    const others = this.lines().filter(({ command = this.command }) => command !== this.command);
    try {
      if (others.length > 0) writeAtomically(this.path, others.map(textOf).join(''));
      else rmSync(this.path, { force: true });
    } catch {
      return;
    }
  }

  private lines(): Line[] {
    let bytes: Buffer;
    try {
      bytes = readFileSync(this.path);
    } catch {
      return [];
    }
    const lines: Line[] = [];
    // Line by line, since the whole may be longer than a string can be.
    let start = 0;
    while (start < bytes.length) {
      const lineBreak = bytes.indexOf('\n', start);
      const end = lineBreak < 0 ? bytes.length : lineBreak;
      try {
        lines.push(JSON.parse(bytes.toString('utf8', start, end)) as Line);
      } catch {
        // A kill cut this line short, so its work is done again.
      }
      start = end + 1;
    }
    return lines;
  }
}

/** The line break comes first, to end any line that was cut short. */
const textOf = (line: Line): string => `\n${JSON.stringify(line)}`;
