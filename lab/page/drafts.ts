import lzString from 'lz-string';
import { saveFile } from '../../report/page/save-file.ts';
import { printable } from '../../support/printing.ts';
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

/** Undefined if the link is damaged. */
export function draftInLink(): Draft | undefined {
  try {
    return asDraft(JSON.parse(lzString.decompressFromEncodedURIComponent(location.hash.slice(LINK.length))));
  } catch {
    return undefined;
  }
}

/** Puts a draft in the page's address, or takes it out. */
export function setLink(draft?: Draft): void {
  const fragment = draft ? LINK + lzString.compressToEncodedURIComponent(JSON.stringify(draft)) : '';
  if (fragment !== location.hash) history.replaceState(null, '', location.href.replace(/#.*/s, '') + fragment);
}

/** The command goes last, so that every line keeps its number. */
export function download(code: string, command: string): void {
  const text = `${code.trimEnd()}\n\n// ${printable(command)}\n`;
  saveFile(PLUGIN_FILE, new Blob([text], { type: 'application/octet-stream' }));
}
