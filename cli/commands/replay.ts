import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import type { Counterexample } from '../../check/counterexample/counterexample.ts';
import { renderCounterexample } from '../../check/counterexample/render.ts';
import { reproduce } from '../../check/earlier-schedules.ts';
import { InputError } from '../../support/errors.ts';
import { printable } from '../../support/printing.ts';
import { titleOf } from '../checking/findings.ts';
import { loadCounterexample } from '../checking/saved.ts';
import { Exit } from '../exit.ts';
import { oneByOne } from '../one-by-one.ts';
import { describeUsage, type SharedOptions } from '../options.ts';
import { print, terminalWidth } from '../output.ts';
import { filesOf } from '../paths.ts';
import { loadPlugins } from '../plugins/index.ts';
import { RESULTS } from '../storage/results.ts';
import { note } from '../streams.ts';

export function usage(command: Command): void {
  command
    .description('show saved counterexamples again')
    .argument('<files...>', 'files that fuzz or check saved, or folders of them');
  describeUsage(command, ['plugin', 'format'], ['replay results/counterexamples/fuzz-none-0a1b2c3d.json'], {
    plugin: 'load this module, and not those that the file names; repeatable',
  });
}

const NOT_REPRODUCED =
  'The saved schedule no longer leads to a violation: the code or the file has changed since. That proves nothing about other ' +
  'schedules, so run fuzz or check again.';

interface Replayed {
  readonly file: string;
  readonly reproduced: boolean;
  /** What happened now, or else what was saved. */
  readonly counterexample: Counterexample;
}

const verdictOf = (reproduced: boolean): string => (reproduced ? 'violation' : 'not-reproduced');

async function prepare(file: string, given?: readonly string[]): Promise<() => Replayed> {
  const { counterexample: saved, plugins } = loadCounterexample(file);
  const missing = given ? undefined : plugins.find((plugin) => !existsSync(plugin));
  if (missing)
    throw new InputError(`${file} was found with the plug-in ${missing}, which is not there. Give it with --plugin.`);
  if (!given && plugins.length > 0) note(`Loading ${plugins.join(', ')}, as when it was found.`);
  const { catalog, plugins: loaded } = await loadPlugins(given ?? plugins);
  return () => {
    try {
      const again = reproduce(saved, catalog, loaded);
      return { file, reproduced: again !== undefined, counterexample: again ?? saved };
    } catch (error) {
      throw error instanceof InputError ? error.within(file) : error;
    }
  };
}

export async function main(paths: string[], options: SharedOptions): Promise<Exit> {
  const all = await oneByOne<string, Replayed>(await filesOf(paths, '*.json', [RESULTS]), {
    job: 'replay',
    settingsOf: (file) => ({ file }),
    outcomeOf: ({ reproduced }) => ({ verdict: verdictOf(reproduced) }),
    prepare: (file) => prepare(file, options.plugin),
    show: (finished) => show(finished, options),
  });
  return all.some(({ reproduced }) => reproduced) ? Exit.Failed : Exit.Ok;
}

function show(all: readonly Replayed[], options: SharedOptions): void {
  const anyReproduced = all.some(({ reproduced }) => reproduced);
  const textOf = ({ file, reproduced, counterexample }: Replayed): string[] => [
    printable(`── ${all.length > 1 ? `${file}: ` : ''}${titleOf(counterexample.subject)}`),
    ...(reproduced
      ? [renderCounterexample(counterexample, terminalWidth())]
      : [
          NOT_REPRODUCED,
          printable(`It used to break the rule ${counterexample.rule}. --format json has the saved steps.`),
        ]),
  ];
  print(options.format, {
    table: () => all.flatMap(textOf),
    json: () => ({
      reproduced: anyReproduced,
      results: all.map(({ file, reproduced, counterexample }) => {
        const { strategy, lock } = counterexample.subject;
        return { strategy, lock, verdict: verdictOf(reproduced), counterexample, file };
      }),
    }),
    csv: () =>
      all.flatMap(({ file, counterexample }) =>
        counterexample.steps.map(({ core, text, place }) => ({ core, text, place, file })),
      ),
  });
}
