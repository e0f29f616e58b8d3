import { parseMarkdown } from './markdown.ts';

/** What a lesson says. All but the title is Markdown, and a part that the lesson leaves out is empty. */
export interface LessonText {
  readonly title: string;
  readonly text: string;
  readonly toTry: string;
  readonly answer: string;
}

/** Reads a lesson's text from storage or from a link, where anything may be. Undefined unless a lesson could have it. */
export function asLessonText(data: unknown): LessonText | undefined {
  const { title, text, toTry, answer } = Object(data) as LessonText;
  if ([title, text, toTry, answer].some((part: unknown) => typeof part !== 'string')) return undefined;
  try {
    for (const part of [text, toTry, answer]) parseMarkdown(part);
  } catch {
    return undefined;
  }
  return { title, text, toTry, answer };
}
