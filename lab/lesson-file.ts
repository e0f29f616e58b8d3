import { isMap, isNode, isScalar, LineCounter, parseDocument } from 'yaml';
import { InputError } from '../support/errors.ts';
import { unknownName } from '../support/names.ts';
import { toNumber } from '../support/numbers.ts';
import type { LessonText } from './lesson-text.ts';
import { MarkdownError, parseMarkdown } from './markdown.ts';
import type { Lesson } from './messages.ts';
import { DEFAULT_SETTINGS } from './settings.ts';

// Reads one lesson's Markdown file: YAML front matter, the text, and the sections "Try this" and "Answer".

export interface LessonFile {
  readonly path: string;
  readonly lesson: Omit<Lesson, 'id' | 'code'> & LessonText;
  /** Its place in the menu. */
  readonly order: number;
  /** The line of each setting that it gives. */
  readonly settingLines: ReadonlyMap<string, number>;
}

const FRONT_MATTER = /^(---[ \t]*\n(?:.*\n)*?)---[ \t]*(?:\n|$)/;

interface Entry {
  readonly line: number;
  readonly value: unknown;
}

class FrontMatter {
  private readonly lines = new LineCounter();
  readonly entries: Map<string, Entry>;

  constructor(
    private readonly path: string,
    source: string,
  ) {
    // In this schema every value is text, as it is in the lab's form.
    const options = { schema: 'failsafe', lineCounter: this.lines, prettyErrors: false };
    const { contents, errors, warnings } = parseDocument(source, options);
    const fault = [...errors, ...warnings].at(0);
    if (fault) throw new InputError(`${path}:${this.lineAt(fault.pos[0])}: this is not YAML: ${fault.message}.`);
    this.entries = this.mapOf('key', { line: 1, value: contents }, ['title', 'order', 'settings']);
  }

  mapOf(kind: string, { line, value: map }: Entry, known: readonly string[]): Map<string, Entry> {
    if (isScalar(map) && !map.value) return new Map();
    if (!isMap(map)) throw new InputError(`${this.path}:${line}: give each ${kind} on a line, as "${known[0]}: …".`);
    const entries = new Map<string, Entry>();
    for (const { key, value } of map.items) {
      const name = String(key);
      const at = isNode(key) && key.range ? this.lineAt(key.range[0]) : line;
      if (!known.includes(name)) throw unknownName(kind, name, known).within(`${this.path}:${at}`);
      entries.set(name, { line: at, value });
    }
    return entries;
  }

  textOf({ line, value }: Entry): string {
    if (isScalar(value)) return String(value.value).trim();
    throw new InputError(`${this.path}:${line}: this must be plain text. Write a list with commas, as in 1,2,4.`);
  }

  private lineAt(offset: number): number {
    return this.lines.linePos(offset).line;
  }
}

function sectionsOf(markdown: string): Omit<LessonText, 'title'> {
  const headings = parseMarkdown(markdown).flatMap((each) =>
    typeof each !== 'string' && each.tag === 'h3' ? each : [],
  );
  const lines = markdown.split('\n');
  const end = lines.length + 1;
  function lineOf(name: string): number {
    const [first, second] = headings.filter(
      ({ children: [text] }) => typeof text === 'string' && text.toLowerCase() === name.toLowerCase(),
    );
    if (second) throw new MarkdownError(`a lesson has only one "${name}"`, second.line);
    return first?.line ?? end;
  }
  const toTry = lineOf('Try this');
  const answer = lineOf('Answer');
  if (answer < toTry) throw new MarkdownError('"Answer" must come after "Try this"', answer);
  function between(after: number, before: number): string {
    const part = lines.slice(after, before - 1);
    return part.join('\n').trim();
  }
  return { text: between(0, toTry), toTry: between(toTry, answer), answer: between(answer, end) };
}

export function parseLessonFile(path: string, source: string): LessonFile {
  const [whole, yaml] = FRONT_MATTER.exec(source) ?? [];
  if (!whole || !yaml)
    throw new InputError(`${path}:1: a lesson starts with its title and settings, between two lines of ---.`);
  const front = new FrontMatter(path, yaml);

  const titleEntry = front.entries.get('title');
  const title = titleEntry && front.textOf(titleEntry);
  if (!title) throw new InputError(`${path}:${titleEntry?.line ?? 1}: a lesson needs a title, as in "title: Backoff".`);

  const orderEntry = front.entries.get('order');
  const order = orderEntry ? toNumber(front.textOf(orderEntry)) : Number.MAX_VALUE;
  if (!Number.isFinite(order)) throw new InputError(`${path}:${orderEntry?.line}: order must be a number.`);

  const settingsEntry = front.entries.get('settings');
  const given = settingsEntry ? [...front.mapOf('setting', settingsEntry, Object.keys(DEFAULT_SETTINGS))] : [];
  const texts = Object.fromEntries(given.map(([name, entry]) => [name, front.textOf(entry)]));
  const settings = { ...DEFAULT_SETTINGS, ...texts };
  const settingLines = new Map(given.map(([name, { line }]) => [name, line]));

  // Blank lines stand for the front matter, so that every line keeps its number.
  const body = whole.replace(/.+/g, '') + source.slice(whole.length);
  try {
    return { path, lesson: { title, settings, ...sectionsOf(body) }, order, settingLines };
  } catch (error) {
    throw error instanceof MarkdownError ? new InputError(`${path}:${error.line}: ${error.message}.`) : error;
  }
}

/** A folder's README is no lesson, and nor is an editor's hidden file. */
export const isLessonFile = (name: string): boolean => /^(?!\.|readme\.md$).*\.md$/i.test(name);

export const inMenuOrder = (a: LessonFile, b: LessonFile): number =>
  a.order - b.order || a.path.localeCompare(b.path, 'en', { numeric: true });
