import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import isEqual from 'fast-deep-equal';
import { campaignIn } from '../../check/fuzz/campaign.ts';
import type { Campaign } from '../../check/fuzz/case-source.ts';
import { LIMITS } from '../../experiments/limits.ts';
import { InputError } from '../../support/errors.ts';
import { isRecord } from '../../support/plain-data.ts';
import { parseJson } from '../documents.ts';
import { attempt, readText } from '../files.ts';
import { matching } from '../paths.ts';
import { note } from '../streams.ts';
import { JOURNAL } from './journal.ts';
import { RESULTS } from './results.ts';

export interface Saved {
  readonly source: string;
  readonly document: Record<string, unknown>;
}

function read(source: string): Saved {
  if (/\.(csv|html)$/i.test(source))
    throw new InputError(`${source} cannot be read back. Give the ${RESULTS} beside it.`);
  const text = readText(source, LIMITS.resultsBytes);
  let document: unknown;
  try {
    document = JSON.parse(text);
  } catch {
    // The forgiving parser is slower, but says where the fault is.
    document = parseJson(text, source);
  }
  if (isRecord(document) && 'counterexample' in document)
    throw new InputError(`${source} is a counterexample. Give it to \`biglock replay\`.`);
  if (!isRecord(document) || !('formatVersion' in document) || !('rows' in document || 'results' in document)) {
    throw new InputError(`${source} does not hold the results of \`run\`, \`experiment\` or \`fuzz\`.`);
  }
  if (document.formatVersion !== 1) {
    throw new InputError(
      `${source} has formatVersion ${JSON.stringify(document.formatVersion)}, and this biglock reads only 1.`,
    );
  }
  return { source, document };
}

/** The folder's own results, or else the shards in it and in the folders just below it. */
function readFolder(folder: string): Saved[] {
  const below = attempt(`read ${folder}`, () => readdirSync(folder)).map((name) => join(folder, name));
  const [own, ...others] = [folder, ...below].map((each) => join(each, RESULTS));
  const saved = [own, ...others].filter((path) => existsSync(path)).map(read);
  const stopped = [folder, ...below].find((each) => existsSync(join(each, JOURNAL)));
  if (saved.length === 0 && stopped)
    throw new InputError(`The runs in ${stopped} have not finished. If they were stopped, give their command again.`);
  if (saved.length === 0) throw new InputError(`There is no ${RESULTS} in ${folder}, or in a folder just below it.`);
  const shards = saved.filter(({ document }) => document.shard);
  const whole = saved[0].source === own && !saved[0].document.shard ? saved[0] : undefined;
  if (stopped) note(`Some runs in ${stopped} have not finished, and are not in this report.`);
  if (!whole) return shards.length > 0 ? shards : saved;
  const unrelated = shards.find(({ document }) => !isEqual(originOf(document), originOf(whole.document)));
  if (!unrelated) return [whole];
  throw new InputError(
    `${folder} holds two different results: ${own}, and shards such as ${unrelated.source}. Name the files that you mean.`,
  );
}

/** What a result has in common with its own shards. */
function originOf({ build, plugins, experiment, runs, results }: Saved['document']): unknown {
  const campaigns = Array.isArray(results) ? results.map((each) => campaignIn(each as Campaign)) : [];
  return [build, plugins, experiment, runs, campaigns];
}

/** Reads the files and folders that `report` or `compare` was given, each file once. */
export async function gather(given: readonly string[]): Promise<Saved[]> {
  const paths = (await Promise.all(given.map(matching))).flat();
  const isFolder = (path: string): boolean => attempt(`read ${path}`, () => statSync(path)).isDirectory();
  const all = paths.flatMap((path) => (isFolder(path) ? readFolder(path) : read(path)));
  return [...new Map(all.map((saved) => [resolve(saved.source), saved])).values()];
}
