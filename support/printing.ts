// Users' files and their names can hold anything, and a terminal or a log would obey a control character in them.

/** Control characters, and those that end a line or change the direction of text. */
const UNSAFE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** The text as one line, with each such character written out as in `\u001b`. That is valid inside JSON too. */
export const printable = (text: string): string => text.replace(UNSAFE, escape);

/** The same for text whose line breaks are our own. */
export const printableLines = (text: string): string => text.split('\n').map(printable).join('\n');

// Not `toLocaleString`, whose first call loads the locale data and costs as much as a small search.
export const whole = (value: number): string => String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ',');

export const plural = (count: number, noun: string): string => `${whole(count)} ${noun}${count === 1 ? '' : 's'}`;

/** A command that a shell would split into these words. */
export function shellCommand(program: string, words: readonly string[]): string {
  const quote = (word: string): string => (/^[\w./:=,+@%-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`);
  return [program, ...words.map(quote)].join(' ');
}
