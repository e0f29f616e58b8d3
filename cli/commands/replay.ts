import { existsSync } from 'node:fs';
import type { Counterexample } from '../../check/counterexample/counterexample.ts';
import { renderCounterexample } from '../../check/counterexample/render.ts';
import { replay } from '../../check/replay.ts';
import { InputError } from '../../machine/errors.ts';
import { titleOf } from '../checking/findings.ts';
import { loadCounterexample } from '../checking/saved.ts';
import { Exit } from '../exit.ts';
import type { SharedOptions } from '../options.ts';
import { note, print } from '../output.ts';
import { loadPlugins } from '../plugins/index.ts';

const GONE =
  'The saved schedule no longer leads to a violation: the code or the file has changed since. That proves nothing about other ' +
  'schedules, so run fuzz or check again. This is what was saved:';

interface Replayed {
  readonly file: string;
  readonly reproduced: boolean;
  /** What happened now, or else what was saved. */
  readonly counterexample: Counterexample;
}

async function replayFile(file: string, given?: readonly string[]): Promise<Replayed> {
  const { counterexample: saved, plugins } = loadCounterexample(file);
  const missing = given ? undefined : plugins.find((plugin) => !existsSync(plugin));
  if (missing)
    throw new InputError(`${file} was found with the plug-in ${missing}, which is not there. Give it with --plugin.`);
  if (!given && plugins.length > 0) note(`Loading ${plugins.join(', ')}, as when it was found.`);
  const { catalog } = await loadPlugins(given ?? plugins);
  try {
    const again = replay(saved.subject, saved.schedule, catalog);
    return { file, reproduced: again !== undefined, counterexample: again ?? saved };
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${file}: ${error.message}`) : error;
  }
}

export async function main(files: string[], options: SharedOptions): Promise<Exit> {
  const all: Replayed[] = [];
  for (const file of files) all.push(await replayFile(file, options.plugin));
  const anyReproduced = all.some(({ reproduced }) => reproduced);
  const textOf = ({ file, reproduced, counterexample }: Replayed): string[] => [
    `── ${all.length > 1 ? `${file}: ` : ''}${titleOf(counterexample.subject)}`,
    ...(reproduced ? [] : [GONE]),
    renderCounterexample(counterexample),
  ];
  print(options.format, {
    table: () => all.flatMap(textOf).join('\n\n'),
    json: () => ({
      reproduced: anyReproduced,
      results: all.map(({ file, reproduced, counterexample }) => {
        const { strategy, lock } = counterexample.subject;
        return { strategy, lock, verdict: reproduced ? 'violation' : 'pass', counterexample, file };
      }),
    }),
    csv: () =>
      all.flatMap(({ file, counterexample }) =>
        counterexample.steps.map(({ core, text, place }) => ({ core, text, place, file })),
      ),
  });
  return anyReproduced ? Exit.Failed : Exit.Ok;
}
