import { writeSync } from 'node:fs';
import { printable, printableLines } from '../support/printing.ts';

// All that is printed goes through here. Writing is synchronous, so nothing is lost to a signal, and a failure is known
// at once.

const problems: string[] = [];

type Severity = 'info' | 'warn' | 'error';
type MessageWriter = (severity: Severity, text: string) => void;

let writeMessage: MessageWriter = (severity, text) => writeErrorText(severity === 'error' ? `error: ${text}` : text);

/** From now on, `writer` gets all that would go to standard error. */
export function divertMessages(writer: MessageWriter): void {
  writeMessage = writer;
}

function sleep(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

/** Returns the system's code if the stream cannot take all of the text. */
function writeAll(stream: 1 | 2, text: string): string | undefined {
  const bytes = Buffer.from(text);
  let written = 0;
  while (written < bytes.length) {
    try {
      written += writeSync(stream, bytes, written);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code !== 'EAGAIN') return code;
      // The pipe is full, and its reader will catch up.
      sleep(5);
    }
  }
}

/** Text with colours of our own, in which users' text has been made printable already. */
export class Coloured {
  constructor(readonly text: string) {}
}

export function writeOut(text: string | Coloured): void {
  const safe = text instanceof Coloured ? text.text : printableLines(text);
  // A Windows console needs Node's own translation of UTF-8.
  if (process.platform === 'win32' && process.stdout.isTTY) {
    process.stdout.write(safe);
    return;
  }
  const code = writeAll(1, safe);
  // A reader such as `head` may stop early. That is no failure.
  if (code === undefined || code === 'EPIPE') return;
  reportProblem(`Cannot write to standard output: ${code === 'ENOSPC' ? 'the disk is full' : code}.`);
}

/** Writes to standard error itself, diverted or not. If that fails, there is nobody to tell. */
export function writeErrorText(text: string): void {
  writeAll(2, printableLines(text));
}

/** Gives the user lines that are no part of the result. */
export const writeError = (text: string): void => writeMessage('info', text);

/** Tells the user something, in one line. */
export const note = (message: string): void => writeError(`${printable(message)}\n`);

/** The same, for what casts doubt on a result. */
export const warn = (message: string): void => writeMessage('warn', `${printable(message)}\n`);

/** Says that something could not be done. The command goes on, but can no longer exit with 0. */
export function reportProblem(message: string): void {
  if (problems.includes(message)) return;
  problems.push(message);
  writeMessage('error', `${message}\n`);
}

export const problemsSoFar = (): readonly string[] => problems;
