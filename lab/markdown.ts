// The part of Markdown that a lesson may use, as plain data. marked reads the text, and this keeps only the kinds of token
// that it lists. There is none for HTML, and the page makes each element itself, so no text can run a script.
import { Lexer, type MarkedToken, type Token } from 'marked';

export type Tag =
  'p' | 'h3' | 'pre' | 'ul' | 'ol' | 'li' | 'blockquote' | 'code' | 'strong' | 'em' | 'del' | 'br' | 'a';

export interface Element {
  readonly tag: Tag;
  readonly href?: string;
  readonly children: readonly Content[];
  /** Where it starts, counting from 1. */
  readonly line: number;
}

export type Content = string | Element;

export class MarkdownError extends Error {
  /** `line` counts from 1. */
  constructor(
    message: string,
    readonly line: number,
  ) {
    super(message);
  }
}

const WEB_ADDRESS = /^https?:\/\/\S+$/i;
const FENCE = /^ *(`{3,}|~{3,})/;

/** The tokens that only wrap others. */
const TAGS: Partial<Record<string, Tag>> = {
  paragraph: 'p',
  heading: 'h3',
  list_item: 'li',
  blockquote: 'blockquote',
  strong: 'strong',
  em: 'em',
  del: 'del',
  br: 'br',
};

const REFUSED: Partial<Record<string, string>> = {
  html: 'HTML. If this is code, put it between backticks',
  image: 'an image, since the lab loads nothing',
  hr: 'a rule',
};

/** Markdown would take the rest of the lesson for code, its answer too. */
function expectClosed(code: string, line: number): void {
  const fence = FENCE.exec(code)?.[1];
  if (fence && !code.slice(code.indexOf('\n')).trimEnd().endsWith(fence))
    throw new MarkdownError(`this block of code has no ${fence} to end it`, line);
}

function contentOf(token: MarkedToken, line: number): Content[] {
  const inner = (tokens: readonly Token[] = []): Content[] => contentsOf(tokens, line);
  switch (token.type) {
    case 'space':
    case 'def':
      return [];
    case 'escape':
      return [token.text];
    case 'text':
      return token.tokens ? inner(token.tokens) : [token.text];
    case 'codespan':
      return [{ tag: 'code', children: [token.text], line }];
    case 'code':
      expectClosed(token.raw, line);
      return [{ tag: 'pre', children: [token.text], line }];
    case 'list':
      return [{ tag: token.ordered ? 'ol' : 'ul', children: inner(token.items), line }];
    case 'link':
      if (WEB_ADDRESS.test(token.href)) return [{ tag: 'a', href: token.href, children: inner(token.tokens), line }];
      throw new MarkdownError(`a link must start with https:// or http://, and "${token.href}" does not`, line);
  }
  const tag = TAGS[token.type];
  if (!tag) throw new MarkdownError(`a lesson cannot have ${REFUSED[token.type] ?? `a ${token.type}`}`, line);
  return [{ tag, children: inner('tokens' in token ? token.tokens : []), line }];
}

function contentsOf(tokens: readonly Token[], firstLine: number): Content[] {
  const contents: Content[] = [];
  let line = firstLine;
  for (const token of tokens) {
    contents.push(...contentOf(token as MarkedToken, line));
    line += token.raw.split('\n').length - 1;
  }
  return contents;
}

/** Throws a `MarkdownError` at anything that a lesson cannot have. */
export const parseMarkdown = (markdown: string): Content[] => contentsOf(new Lexer().lex(markdown), 1);
