/** A line of a box table or of a chart, which would fall apart if it were broken. */
const DRAWN = /[│┌├└┤┼]/;
/** A command to copy starts its line, or follows a colon, and runs to the line's end. */
const COMMAND = /(?<=^ *|: )(?:npm run -s biglock --|npx biglock|biglock) [a-z].*/;
/** With the spaces before it. What stands between backticks is one word. */
const WORD = new RegExp(` *(?:${COMMAND.source}|(?:\`[^\`]*\`|[^ ])+)`, 'g');
/** The indent, and the first column if the line has two, as in `  name   what it means`. */
const FIRST_COLUMN = /^ *\S+ {2,}/;

const wordsOf = (line: string): string[] => line.match(WORD) ?? [];

/** The least width to which a line can be wrapped. */
export const longestWord = (line: string): number =>
  wordsOf(line).reduce((longest, word) => Math.max(longest, word.trimStart().length), 0);

/** Breaks one line between words. A word that is too long, such as a path, stays whole. */
export function breakLine(line: string, width: number, indent = 0): string {
  if (line.length <= width) return line;
  const lines: string[] = [];
  let current = '';
  for (const word of wordsOf(line)) {
    if (current === '' || current.length + word.length <= width) {
      current += word;
    } else {
      lines.push(current);
      current = ' '.repeat(indent) + word.trimStart();
    }
  }
  return [...lines, current].join('\n');
}

/** Where the rest of a broken line starts: under its second column if that leaves room, or else under its start. */
function hangingIndent(line: string, width: number): number {
  const column = FIRST_COLUMN.exec(line)?.[0].length;
  const margin = line.search(/[^ ]|$/);
  if (column === undefined) return margin;
  return column <= width / 2 ? column : margin + 2;
}

/** Breaks the prose in a text to a width. Drawings and commands stay whole. */
export function wrap(text: string, width: number): string {
  const wrapLine = (line: string): string =>
    DRAWN.test(line) ? line : breakLine(line, width, hangingIndent(line, width));
  return text.split('\n').map(wrapLine).join('\n');
}
