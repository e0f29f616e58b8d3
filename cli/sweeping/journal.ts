import { appendFileSync, createReadStream, existsSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { createInterface } from 'node:readline';
import { InputError } from '../../machine/errors.ts';
import { attempt, makeFolder } from '../files.ts';
import { note } from '../output.ts';

/** Finished work, one line for each piece, kept until the results are safely written. */
export class Journal {
  private writable = true;

  constructor(private readonly path: string) {}

  /** What earlier runs finished, by key. */
  async read(): Promise<Map<string, unknown>> {
    const finished = new Map<string, unknown>();
    if (!existsSync(this.path)) return finished;
    for await (const line of createInterface({ input: createReadStream(this.path) })) {
      try {
        const { key, output } = JSON.parse(line) as { key: string; output: unknown };
        finished.set(key, output);
      } catch {
        // A kill cut this line short, so its work is done again.
      }
    }
    return finished;
  }

  /** A journal that cannot be written costs the chance to resume, and is no reason to stop. */
  record(key: string, output: unknown): void {
    if (!this.writable) return;
    try {
      makeFolder(dirname(this.path));
      // The newline comes first, to end any line that was cut short.
      attempt(`write ${this.path}`, () => appendFileSync(this.path, `\n${JSON.stringify({ key, output })}`));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.writable = false;
      note(`${error.message} If this run is interrupted, it will start again from the beginning.`);
    }
  }

  discard(): void {
    if (existsSync(this.path)) rmSync(this.path, { force: true });
  }
}
