import { closeSync, mkdirSync, openSync, readSync, statSync } from 'node:fs';
import { relative } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { LIMITS } from '../experiments/limits.ts';
import { InputError } from '../support/errors.ts';

export const MODULE_FILE = /\.[cm]?[jt]s$/i;
const CAUSES: Record<string, string> = { EEXIST: 'a file has that name', ENOSPC: 'the disk is full' };
const CHUNK_BYTES = 2 ** 16;

/** An absolute path as a message shows it: from the working folder, if it lies below that. */
export const shownPath = (path: string): string => (relative('.', path).startsWith('..') ? path : relative('.', path));

/** Runs a file operation, and turns the system's refusal into a message for the user. */
export function attempt<Result>(what: string, operation: () => Result): Result {
  try {
    return operation();
  } catch (error) {
    const { errno, code } = error as NodeJS.ErrnoException;
    if (errno === undefined) throw error;
    const cause = CAUSES[code ?? ''] ?? getSystemErrorMap().get(errno)?.[1];
    throw new InputError(`Cannot ${what}: ${cause ?? code}.`);
  }
}

/** Reads by chunks, since a pipe does not tell its size. */
function readBytes(path: string, maxBytes: number): Buffer {
  const tooLarge = new InputError(`${path} is larger than the limit of ${maxBytes / 2 ** 20} MiB.`);
  const stats = statSync(path);
  if (stats.isDirectory()) throw new InputError(`${path} is a folder, not a file.`);
  if (stats.size > maxBytes) throw tooLarge;
  const file = openSync(path, 'r');
  try {
    const chunks: Buffer[] = [];
    let total = 0;
    while (total <= maxBytes) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = readSync(file, chunk);
      if (length === 0) return Buffer.concat(chunks);
      chunks.push(chunk.subarray(0, length));
      total += length;
    }
    throw tooLarge;
  } finally {
    closeSync(file);
  }
}

/** UTF-16 shows in its byte-order mark, or else in the zero half of a first character that is ASCII. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return 'utf-16be';
  return 'utf-8';
}

/** The text of a user's file, in UTF-8 or UTF-16, without a byte-order mark and with `\n` between lines. */
export function readText(path: string, maxBytes: number = LIMITS.fileBytes): string {
  const bytes = attempt(`read ${path}`, () => readBytes(path, maxBytes));
  const encoding = encodingOf(bytes);
  const text = new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n');
  // The decoder writes U+FFFD for bytes that it cannot read, but a file may also hold that character itself.
  const suspect = text.search(/[\0\uFFFD]/);
  if (suspect >= 0 && (text.includes('\0') || !bytes.includes('\uFFFD'))) {
    const line = text.slice(0, suspect).split('\n').length;
    throw new InputError(`${path}:${line}: this is not UTF-8 or UTF-16 text. Save the file as UTF-8.`);
  }
  return text;
}

export function makeFolder(path: string): void {
  attempt(`make the folder ${path}`, () => mkdirSync(path, { recursive: true }));
}
