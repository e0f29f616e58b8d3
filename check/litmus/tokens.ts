import { InputError } from '../../support/errors.ts';
import { fits } from './bits.ts';

/** Something in a litmus file that cannot be read, or cannot be modelled. */
export class LitmusError extends InputError {
  constructor(
    readonly line: number,
    cause: string,
  ) {
    super(cause);
  }
}

const TOKEN = /%?[a-z_.][\w.]*|\d\w*|\/\\|\\\/|=>|==|!=|<>|[^]/iuy;
const NAME = /^[a-z_.]/i;
const NUMBER = /^(\d+|0x[\da-f]+|0b[01]+)$/i;
const BLANK = /\s+|\/\/.*/y;

/** The kinds of block comment. Only the first nests. `<<` holds directions for drawing tools. */
const COMMENTS = [
  { open: '(*', marks: /\(\*|\*\)/g, close: '*)' },
  { open: '/*', marks: /\*\//g, close: '*/' },
  { open: '<<', marks: />>/g, close: '>>' },
];

/** Reads a litmus file word by word, passing over comments. Keywords match in any letter case. */
export class Tokens {
  /** The line of the next token. */
  line = 1;
  private at = 0;
  private lastLine = 1;

  constructor(private readonly text: string) {
    this.skipBlanks();
  }

  /** The next token, or nothing but an empty string at the end. */
  peek(): string {
    return this.look(TOKEN);
  }

  take(): string {
    return this.match(TOKEN);
  }

  /** Takes raw text, if a sticky pattern matches here. */
  match(pattern: RegExp): string {
    const found = this.look(pattern);
    if (found) this.lastLine = this.line;
    this.advance(this.at + found.length);
    this.skipBlanks();
    return found;
  }

  /** What a sticky pattern matches here, without taking it. */
  look(pattern: RegExp): string {
    pattern.lastIndex = this.at;
    return pattern.exec(this.text)?.[0] ?? '';
  }

  sees(...words: string[]): boolean {
    return words.includes(this.peek().toLowerCase());
  }

  seesName(): boolean {
    return NAME.test(this.peek());
  }

  seesNumber(): boolean {
    return /^[-\d]/.test(this.peek());
  }

  accept(...words: string[]): boolean {
    if (!this.sees(...words)) return false;
    this.take();
    return true;
  }

  expect(word: string): void {
    if (!this.accept(word)) throw this.unexpected(`"${word}"`);
  }

  name(what: string): string {
    if (!this.seesName()) throw this.unexpected(what);
    return this.take();
  }

  number(): bigint {
    const sign = this.accept('-') ? -1n : 1n;
    if (!NUMBER.test(this.peek())) throw this.unexpected('a number');
    const value = sign * BigInt(this.take());
    if (!fits(value, 8)) throw this.refuse('this number does not fit in 64 bits');
    return value;
  }

  /** An error at the token that was taken last. */
  refuse(cause: string): LitmusError {
    return new LitmusError(this.lastLine, cause);
  }

  unexpected(wanted: string): LitmusError {
    const found = this.peek().slice(0, 40);
    if (found === '') return this.refuse(`expected ${wanted}, but the file ends`);
    return new LitmusError(this.line, `expected ${wanted}, but found ${JSON.stringify(found)}`);
  }

  private advance(to: number): void {
    for (; this.at < to; this.at++) if (this.text[this.at] === '\n') this.line++;
  }

  /** Passes over white space and comments. */
  private skipBlanks(): void {
    for (;;) {
      const blank = this.look(BLANK);
      const comment = COMMENTS.find(({ open }) => this.text.startsWith(open, this.at));
      if (blank) this.advance(this.at + blank.length);
      else if (comment) this.skipComment(comment);
      else return;
    }
  }

  private skipComment({ open, marks, close }: (typeof COMMENTS)[number]): void {
    marks.lastIndex = this.at + open.length;
    let depth = 1;
    while (depth > 0) {
      const mark = marks.exec(this.text);
      if (!mark) throw new LitmusError(this.line, `"${open}" is never closed with "${close}"`);
      depth += mark[0] === close ? -1 : 1;
    }
    this.advance(marks.lastIndex);
  }
}
