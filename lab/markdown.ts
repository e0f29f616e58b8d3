// The part of Markdown that a lesson may use, read into plain data. There is no node for HTML, and the page makes each
// element itself, so no text can run a script.

export type Inline =
  | string
  | { readonly tag: 'code' | 'strong' | 'em'; readonly children: readonly Inline[] }
  | { readonly tag: 'a'; readonly href: string; readonly children: readonly Inline[] };

export type Block =
  | { readonly tag: 'p' | 'h3' | 'pre'; readonly children: readonly Inline[] }
  | { readonly tag: 'ul' | 'ol'; readonly items: readonly (readonly Inline[])[] };

export class MarkdownError extends Error {
  /** `line` counts from 1. */
  constructor(
    message: string,
    readonly line: number,
  ) {
    super(message);
  }
}

/** The text between two marks. A mark in code, as in `yield*`, does not end it. */
const INNER = '(?:`[^`]*`|\\\\[^]|[^`\\\\])+?';
const INLINE = new RegExp(
  [
    '\\\\(?<escaped>[!-/:-@[-`{-~])',
    '(?<ticks>`+)(?<code>[^]+?)\\k<ticks>',
    `\\*\\*(?<strong>(?!\\s)${INNER})\\*\\*`,
    `(?<!\\w)(?<mark>[*_])(?<em>(?!\\s)${INNER})(?<!\\s)\\k<mark>(?!\\w)`,
    '(?<image>!)?\\[(?<label>(?:`[^`]*`|[^`[\\]])*)\\]\\((?<href>(?:[^()]|\\([^()]*\\))*)\\)',
    '<(?<address>[a-z]+:[^\\s<>]*)>',
    '(?<html><[a-zA-Z/!?])',
  ].join('|'),
  'g',
);
const WEB_ADDRESS = /^https?:\/\/\S+$/i;

const FENCE = /^(`{3,}|~{3,})[^`]*$/;
const HEADING = /^#{1,6} +/;
const BULLET = /^[-*+] +/;
const NUMBER = /^\d+[.)] +/;
const UNSUPPORTED: [RegExp, string][] = [
  [/^\s*\|/, 'a table'],
  [/^>/, 'a quotation'],
  [/^\s+([-*+]|\d+[.)]) /, 'an indented list'],
  [/^\s+(```|~~~)/, 'an indented block of code'],
  [/^\[[^\]]+\]: /, 'a link by reference'],
  [/^(-{3,}|={3,})\s*$/, 'a rule or an underlined heading'],
];

function link(href: string, children: Inline[], line: number): Inline {
  if (WEB_ADDRESS.test(href)) return { tag: 'a', href, children };
  throw new MarkdownError(`a link must be one address that starts with https:// or http://, and not "${href}"`, line);
}

function inlineOf(parts: Partial<Record<string, string>>, line: number): Inline {
  const { escaped, code, strong, em, image, label, href, address } = parts;
  if (escaped) return escaped;
  if (code) return { tag: 'code', children: [code] };
  if (strong) return { tag: 'strong', children: parseInline(strong, line) };
  if (em) return { tag: 'em', children: parseInline(em, line) };
  if (image) throw new MarkdownError('a lesson cannot have an image, since the lab loads nothing', line);
  if (label !== undefined) return link(href ?? '', parseInline(label, line), line);
  if (address) return link(address, [address], line);
  throw new MarkdownError('a lesson cannot have HTML. If this is code, put it between backticks', line);
}

function parseInline(text: string, firstLine: number): Inline[] {
  const inlines: Inline[] = [];
  let end = 0;
  for (const match of text.matchAll(INLINE)) {
    const line = firstLine + text.slice(0, match.index).split('\n').length - 1;
    inlines.push(text.slice(end, match.index), inlineOf(match.groups ?? {}, line));
    end = match.index + match[0].length;
  }
  return [...inlines, text.slice(end)].filter((inline) => inline !== '');
}

/** A paragraph, a heading, an item of a list or a block of code, before its inlines are read. */
export interface Passage {
  readonly tag: Block['tag'];
  readonly line: number;
  text: string;
}

const OPENINGS: [RegExp, Block['tag']][] = [
  [HEADING, 'h3'],
  [BULLET, 'ul'],
  [NUMBER, 'ol'],
];

export function passagesOf(markdown: string): Passage[] {
  const lines = markdown.split('\n');
  const passages: Passage[] = [];
  /** The passage that a plain line would continue. */
  let open: Passage | undefined;
  for (let index = 0; index < lines.length; index++) {
    const text = lines[index];
    const line = index + 1;
    const unsupported = UNSUPPORTED.find(([pattern]) => pattern.test(text));
    if (unsupported) throw new MarkdownError(`a lesson cannot have ${unsupported[1]}`, line);
    const fence = FENCE.exec(text)?.[1];
    const opening = OPENINGS.find(([pattern]) => pattern.test(text));
    if (fence) {
      index = lines.findIndex((each, at) => at >= line && each.trimEnd() === fence);
      if (index < 0) throw new MarkdownError(`this block of code has no ${fence} to end it`, line);
      passages.push({ tag: 'pre', line, text: lines.slice(line, index).join('\n') });
      open = undefined;
    } else if (text.trim() === '') {
      open = undefined;
    } else if (open && open.tag !== 'h3' && !opening) {
      open.text += `\n${text.trim()}`;
    } else {
      const [pattern, tag] = opening ?? [/^/, 'p'];
      open = { tag, line, text: text.replace(pattern, '').trim() };
      passages.push(open);
    }
  }
  return passages;
}

/** Throws a `MarkdownError` at anything that a lesson cannot have. */
export function parseMarkdown(markdown: string): Block[] {
  const blocks: Block[] = [];
  for (const { tag, line, text } of passagesOf(markdown)) {
    const children = tag === 'pre' ? [text] : parseInline(text, line);
    const last = blocks.at(-1);
    if (tag !== 'ul' && tag !== 'ol') blocks.push({ tag, children });
    else if (last?.tag === tag) blocks[blocks.length - 1] = { tag, items: [...last.items, children] };
    else blocks.push({ tag, items: [children] });
  }
  return blocks;
}
