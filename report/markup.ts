/** Text that is already HTML or SVG. Everything else that goes into a page is escaped. */
export class Markup {
  constructor(readonly text: string) {}
}

export type Content = Markup | string | number | false | undefined | readonly Content[];

/** XML has no way to write most control characters, or half of a surrogate pair. */
export const xmlSafe = (text: string): string => text.replace(/(?![\n\t])[\p{Cc}\p{Cs}\ufffe\uffff]/gu, '\ufffd');

function render(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (content === false || content === undefined) return '';
  if (typeof content === 'object') return content.map(render).join('');
  return xmlSafe(String(content)).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A template tag for HTML and SVG. */
export function markup(literals: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(literals.map((literal, index) => literal + render(contents[index])).join(''));
}

export interface Column<Item> {
  readonly head: string;
  readonly numeric?: boolean;
  cell(item: Item): Content;
}

export function table<Item>(columns: readonly Column<Item>[], items: readonly Item[]): Markup {
  const kind = ({ numeric }: Column<Item>): string => (numeric ? 'number' : 'text');
  const heads = columns.map((column) => markup`<th class="${kind(column)}">${column.head}</th>`);
  const cells = (item: Item): Markup[] =>
    columns.map((column) => markup`<td class="${kind(column)}">${column.cell(item)}</td>`);
  const rows = items.map((item) => markup`<tr>${cells(item)}</tr>\n`);
  return markup`<div class="table"><table><thead><tr>${heads}</tr></thead><tbody>${rows}</tbody></table></div>`;
}

/** A page may load nothing, so it works offline and tells nobody that it was opened. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

/** A whole page, in two halves, so that a writer can stream more into its body. */
export function page(parts: {
  title: string;
  style: string;
  script: string;
  body: Markup;
  policy?: string;
}): [string, string] {
  const opening = markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${parts.policy ?? POLICY}">
<link rel="icon" href="data:,">
<title>${parts.title}</title>
<style>${new Markup(parts.style)}</style>
</head>
<body>
${parts.body}
`;
  return [opening.text, `<script>${parts.script}</script>\n</body>\n</html>\n`];
}
