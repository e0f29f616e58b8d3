import { existsSync } from 'node:fs';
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
  'The saved schedule no longer leads to a violation: the code has changed since. That proves nothing about other ' +
  'schedules, so run fuzz or check again. This is what was saved:';

export async function main([path]: string[], options: SharedOptions): Promise<Exit> {
  const { counterexample: saved, plugins } = loadCounterexample(path);
  const missing = options.plugin ? undefined : plugins.find((plugin) => !existsSync(plugin));
  if (missing)
    throw new InputError(`${path} was found with the plug-in ${missing}, which is not there. Give it with --plugin.`);
  if (!options.plugin && plugins.length > 0) note(`Loading ${plugins.join(', ')}, as when it was found.`);
  const { catalog } = await loadPlugins(options.plugin ?? plugins);
  const again = replay(saved.subject, saved.schedule, catalog);
  const counterexample = again ?? saved;
  const { strategy, lock } = saved.subject;
  print(options.format, {
    table: () =>
      [`── ${titleOf(saved.subject)}`, ...(again ? [] : [GONE]), renderCounterexample(counterexample)].join('\n\n'),
    json: () => ({
      reproduced: again !== undefined,
      results: [{ strategy, lock, verdict: again ? 'violation' : 'pass', counterexample }],
    }),
    csv: () => counterexample.steps.map(({ core, text, place }) => ({ core, text, place })),
  });
  return again ? Exit.Failed : Exit.Ok;
}
