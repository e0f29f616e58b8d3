// A table drawn in text. The libraries for this import parts of Node, and the API must bundle for a browser too.

/** A text for each column, or one text that is centred across them all. */
export type TextRow = readonly string[] | string;

/** Breaks a text between words. */
function wrapped(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + 1 + word.length <= width) lines[lines.length - 1] += ` ${word}`;
    else lines.push(word);
  }
  return lines;
}

/** Each column is as wide as its longest text, up to its share, but never so narrow as to cut a word. */
export function textTable(head: readonly string[], rows: readonly TextRow[], share: number): string {
  const cells = [head, ...rows.filter((row) => typeof row !== 'string')];
  const widths = head.map((_, column) =>
    Math.max(...cells.flatMap((row) => wrapped(row[column], share)).map(({ length }) => length)),
  );
  const rule = ([left, cross, right]: string): string =>
    left + widths.map((width) => '─'.repeat(width + 2)).join(cross) + right;
  const across = rule('   ').length - 4;
  const linesOf = (row: TextRow): string[] => {
    if (typeof row === 'string')
      return wrapped(row, across).map((line) => `│ ${line.padStart((across + line.length) / 2).padEnd(across)} │`);
    const columns = row.map((text) => wrapped(text, share));
    return Array.from(
      { length: Math.max(...columns.map(({ length }) => length)) },
      (_, line) => `│ ${columns.map((lines, column) => (lines[line] ?? '').padEnd(widths[column])).join(' │ ')} │`,
    );
  };
  return [rule('┌┬┐'), ...linesOf(head), rule('├┼┤'), ...rows.flatMap(linesOf), rule('└┴┘')].join('\n');
}
