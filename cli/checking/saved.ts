import { createHash } from 'node:crypto';
import { dirname, join, relative, resolve } from 'node:path';
import * as z from 'zod';
import type { Counterexample } from '../../check/counterexample/counterexample.ts';
import { USER_WORDS } from '../../check/fuzz/case.ts';
import { MAX_UNTIMED_CORES } from '../../check/limits.ts';
import { LIMITS } from '../../experiments/limits.ts';
import { checked, scalar } from '../../experiments/schema/fields.ts';
import { MEMORY_MODELS } from '../../machine/untimed/memory-models/index.ts';
import { InputError } from '../../support/errors.ts';
import { isRecord } from '../../support/plain-data.ts';
import { parseJson } from '../documents.ts';
import { readText } from '../files.ts';
import { writeAtomically } from '../storage/draft.ts';

export const DEFAULT_FOLDER = join('results', 'counterexamples');

const count = z.int().min(0);
const word = count.max(0xffff_ffff);
const slot = z.object({ root: word.optional(), index: word, depth: word.optional() });
const calls = z.array(
  z.object({
    syscall: z.string(),
    args: z.record(z.string(), z.union([word, z.string(), slot])),
    length: count.max(1000).optional(),
    caps: z.array(word).optional(),
    receiveSlot: word.optional(),
    store: z.tuple([count.max(USER_WORDS.length - 1), word]).optional(),
  }),
);
const thread = z.object({
  core: count,
  priority: count,
  timeSlice: count,
  hasBuffer: z.boolean(),
  started: z.boolean(),
  faultEndpoint: word,
  bound: z.boolean(),
  calls,
});
const cap = z.object({ slot: count, type: z.string(), serial: count, rights: count, badge: word });

export const campaignFacts = {
  strategy: z.string().nullable(),
  lock: z.string().nullable(),
  params: z.record(z.string(), scalar),
  memory: z.enum(Object.values(MEMORY_MODELS).map(({ name }) => name)),
};
const subject = z.object({ ...campaignFacts, cores: count.min(1).max(MAX_UNTIMED_CORES), ticks: count });

export const counterexampleSchema: z.ZodType<Counterexample> = z.object({
  rule: z.string(),
  message: z.string(),
  simplified: z.string().optional(),
  details: z.array(z.string()),
  setup: z.array(z.string()),
  steps: z.array(
    z.object({
      core: count,
      text: z.string(),
      place: z.string().optional(),
      buffered: z.array(z.object({ core: count, text: z.string() })).optional(),
    }),
  ),
  cycleFrom: count.optional(),
  differences: z.array(z.object({ path: z.string(), expected: z.string(), actual: z.string() })),
  subject: z.union([
    subject.extend({ scenario: z.string(), races: z.boolean().optional() }),
    subject.extend({
      case: z.object({
        caps: z.array(cap),
        threads: z.array(thread),
        spare: calls,
        devices: z.array(count).max(16).optional(),
      }),
    }),
  ]),
  schedule: z.object({
    actions: z.array(count),
    visible: z.array(z.tuple([count, count, z.boolean()])).nullable(),
    learned: z
      .object({
        raised: z.array(z.tuple([z.string(), count])),
        clock: z.array(count).nullable(),
        promises: z.array(z.tuple([word, word])),
        merges: z.boolean(),
        keepsEqualStores: z.boolean().optional(),
      })
      .optional(),
    cycleFrom: count.optional(),
    starves: z.boolean().optional(),
  }),
});

/** Writes a counterexample under a name made from its contents, so that it never replaces another. Returns the path. */
export function saveCounterexample(
  counterexample: Counterexample,
  folder: string,
  plugins: readonly string[] = [],
): string {
  const { subject } = counterexample;
  const document = { formatVersion: 1, plugins: plugins.map((path) => relative(folder, path)), counterexample };
  const text = `${JSON.stringify(document)}\n`;
  const parts = [
    'scenario' in subject ? subject.scenario : 'fuzz',
    subject.strategy ?? subject.lock,
    createHash('sha256').update(text).digest('hex').slice(0, 8),
  ];
  const path = join(folder, `${parts.join('-').replace(/[^\w-]+/g, '_')}.json`);
  writeAtomically(path, text);
  return path;
}

/** A saved counterexample, and the plug-ins that it was found with. */
export function loadCounterexample(path: string): { counterexample: Counterexample; plugins: string[] } {
  const text = readText(path, LIMITS.resultsBytes);
  const document = text.trim() === '' ? undefined : parseJson(text, path);
  if (!isRecord(document) || !('counterexample' in document)) {
    throw new InputError(`${path} is not a counterexample that fuzz or check saved.`);
  }
  if (document.formatVersion !== 1) {
    throw new InputError(
      `${path} has format version ${JSON.stringify(document.formatVersion)}, and this biglock reads version 1.`,
    );
  }
  const saved = checked(
    z.object({ plugins: z.array(z.string()), counterexample: counterexampleSchema }),
    document,
    path,
  );
  return { ...saved, plugins: saved.plugins.map((plugin) => relative('.', resolve(dirname(path), plugin))) };
}
