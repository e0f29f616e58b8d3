import { closeSync, fsyncSync, openSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { attempt, makeFolder } from '../files.ts';

const BUFFERED_CHARACTERS = 2 ** 16;

function hasEnded(pid: number): boolean {
  try {
    // Signal 0 does nothing, but fails if there is no such process.
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}

/** After a kill, it falls to the next command to clear up. */
function removeAbandoned(folder: string, prefix: string): void {
  for (const name of readdirSync(folder)) {
    const pid = name.startsWith(prefix) ? name.slice(prefix.length) : '';
    if (/^\d+$/.test(pid) && hasEnded(Number(pid))) rmSync(join(folder, name), { force: true });
  }
}

/** A file that is written bit by bit under a hidden name, and takes its own only when it is whole. */
export class Draft {
  readonly hiddenPath: string;
  private readonly file: number;
  private pending = '';

  constructor(readonly path: string) {
    const prefix = `.${basename(path)}.`;
    makeFolder(dirname(path));
    this.attempt(() => removeAbandoned(dirname(path), prefix));
    this.hiddenPath = join(dirname(path), `${prefix}${process.pid}`);
    this.file = this.attempt(() => openSync(this.hiddenPath, 'w'));
  }

  readonly write = (text: string): void => {
    this.pending += text;
    if (this.pending.length >= BUFFERED_CHARACTERS) this.flush();
  };

  finish(): void {
    this.flush();
    this.attempt(() => fsyncSync(this.file));
  }

  publish(): void {
    this.attempt(() => renameSync(this.hiddenPath, this.path));
  }

  /** Leaves nothing behind of a draft that was not published. */
  close(): void {
    closeSync(this.file);
    rmSync(this.hiddenPath, { force: true });
  }

  private flush(): void {
    this.attempt(() => writeFileSync(this.file, this.pending));
    this.pending = '';
  }

  private attempt<Result>(operation: () => Result): Result {
    return attempt(`write ${this.path}`, operation);
  }
}

/** Writes the whole file or none of it, and makes its folder if need be. */
export function writeAtomically(path: string, text: string): void {
  const draft = new Draft(path);
  try {
    draft.write(text);
    draft.finish();
    draft.publish();
  } finally {
    draft.close();
  }
}
