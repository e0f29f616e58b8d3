import lzString from 'lz-string';
import { saveFile } from '../../report/page/save-file.ts';
import { printable } from '../../support/printing.ts';
import { asLessonText, type LessonText } from '../lesson-text.ts';
import { asDraft, type Draft, PLUGIN_FILE } from '../settings.ts';

// The ways in which a draft outlives the page: the browser's storage, a link and a file.

const PREFIX = 'biglock-lab/';
const LINK = '#code=';

/** Holds what the browser refuses to store, as it may in a private window. */
const unsaved = new Map<string, unknown>();

export function recall(key: string): unknown {
  try {
    return unsaved.has(key) ? unsaved.get(key) : JSON.parse(localStorage.getItem(PREFIX + key) ?? 'null');
  } catch {
    return undefined;
  }
}

/** False if it will not survive a reload. */
export function remember(key: string, value: unknown): boolean {
  try {
    localStorage.setItem(PREFIX + key, JSON.stringify(value));
    unsaved.delete(key);
    return true;
  } catch {
    unsaved.set(key, value);
    return false;
  }
}

export const hasLink = (): boolean => location.hash.startsWith(LINK);

/** What a link carries. Older links have no lesson. */
export interface Shared {
  readonly draft: Draft;
  readonly lesson?: LessonText;
}

/** Undefined if the link is damaged. */
export function sharedInLink(): Shared | undefined {
  try {
    const json = lzString.decompressFromEncodedURIComponent(location.hash.slice(LINK.length));
    const data = JSON.parse(json) as { lesson?: unknown };
    const draft = asDraft(data);
    return draft && { draft, lesson: asLessonText(data.lesson) };
  } catch {
    return undefined;
  }
}

/** Puts a draft and its lesson's text in the page's address, or takes them out. */
export function setLink(shared?: Shared): void {
  const json = shared && JSON.stringify({ ...shared.draft, lesson: asLessonText(shared.lesson) });
  const fragment = json ? LINK + lzString.compressToEncodedURIComponent(json) : '';
  if (fragment !== location.hash) history.replaceState(null, '', location.href.replace(/#.*/s, '') + fragment);
}

/** The command goes last, so that every line keeps its number. */
export function download(code: string, command: string): void {
  const text = `${code.trimEnd()}\n\n// ${printable(command)}\n`;
  saveFile(PLUGIN_FILE, new Blob([text], { type: 'application/octet-stream' }));
}
