import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import isEqual from 'fast-deep-equal';
import { InputError } from '../../support/errors.ts';
import { json } from '../output.ts';
import { reportProblem } from '../streams.ts';
import { Draft } from './draft.ts';
import { type FileSet, OUR_CHART, OUR_PAGE, publish } from './folder.ts';

export const RESULTS = 'results.json';
export const TABLE = 'results.csv';
export const REPORT = 'report.html';

/** An earlier result is moved away in this order, so its rows stay until all that was drawn from them has gone. */
export const RESULT_FILES: FileSet = {
  'charts/*': OUR_CHART,
  [REPORT]: OUR_PAGE,
  [TABLE]: /^(workload,machine,strategy,lock,cores,|\n$)/,
  [RESULTS]: /^\{\s*"formatVersion": ?\d+,\s*"(host|version)"/,
};

/** Two documents are the same result if they differ only in how and when they were made. */
function holdsSame(path: string, document: object): boolean {
  const unimportant = { host: 0, build: 0, command: 0, plugins: 0, inputs: 0, warnings: 0 };
  const substance = (text: string): object => ({ ...(JSON.parse(text) as object), ...unimportant });
  try {
    return isEqual(substance(readFileSync(path, 'utf8')), substance(JSON.stringify(document)));
  } catch {
    return false;
  }
}

/** Saves all the files or none. A failure is reported and does not stop the command, which has yet to show its result. */
export async function saveFiles(
  folder: string,
  set: FileSet,
  files: Readonly<Record<string, string>>,
  isSame: () => boolean,
): Promise<boolean> {
  const drafts: Draft[] = [];
  try {
    for (const [name, text] of Object.entries(files)) {
      const draft = new Draft(join(folder, name));
      drafts.push(draft);
      draft.write(text);
      draft.finish();
    }
    await publish(folder, set, drafts, isSame);
    return true;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    reportProblem(`${error.message} The results were not saved.`);
    return false;
  } finally {
    for (const draft of drafts) draft.close();
  }
}

/** Saves a document with the files that are drawn from it. `isThere` says that it was read from this very folder. */
export function saveResults(
  folder: string,
  document: object,
  drawn: Readonly<Record<string, string>> = {},
  { isThere = false } = {},
): Promise<boolean> {
  const files = isThere ? drawn : { [RESULTS]: json(document), ...drawn };
  return saveFiles(folder, RESULT_FILES, files, () => isThere || holdsSame(join(folder, RESULTS), document));
}

/** For a folder that the command can do without: if it cannot be had, says so and gives none. */
export function ifPossible(reserve: () => string): string | undefined {
  try {
    return reserve();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    reportProblem(`${error.message} The results will be shown, but not saved.`);
  }
}
