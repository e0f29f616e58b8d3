import { check, type CheckResult, subjectOfCheck } from '../../check/check.ts';
import type { SearchSize } from '../../check/explorer/explore.ts';
import { whole } from '../../experiments/explain/wording.ts';
import { describeSelector } from '../../experiments/select.ts';
import { byName } from '../../machine/errors.ts';
import { recordOf, reportsOf, scopesOf, titleOf, withSavedFile } from '../checking/findings.ts';
import { variantsOf } from '../checking/variants.ts';
import { type Exit, exitFor } from '../exit.ts';
import { makeFolder } from '../files.ts';
import { refuseOtherKind } from '../kinds.ts';
import type { SharedOptions } from '../options.ts';
import { print, table } from '../output.ts';
import { loadPlugins } from '../plugins/index.ts';

interface Options extends SharedOptions {
  readonly ticks?: number;
  readonly clockJumps?: number;
  readonly maxStates?: number;
  readonly maxSeconds?: number;
  readonly maxMegabytes?: number;
  readonly reduction: boolean;
}

const MEASURE_EVERY_MS = 100;

/** A search has no known end, so this shows its size: in place on a terminal, and now and then in a log. */
function watch(title: string): { onProgress: (size: SearchSize) => number; stop: () => void } {
  const { isTTY } = process.stderr;
  const [began, interval] = [Date.now(), isTTY ? 500 : 5000];
  let [shownAt, measuredAt, megabytes] = [began, 0, 0];
  const erase = isTTY ? '\r\x1b[K' : '';
  return {
    onProgress({ states, transitions }) {
      const now = Date.now();
      if (now - measuredAt > MEASURE_EVERY_MS) [measuredAt, megabytes] = [now, process.memoryUsage.rss() / 2 ** 20];
      if (now - shownAt < interval) return megabytes;
      shownAt = now;
      const size = `${whole(states)} states, ${whole(transitions)} transitions, ${Math.round((now - began) / 1000)} s, ${Math.round(megabytes)} MB`;
      process.stderr.write(isTTY ? `${erase}${size}` : `${title}: ${size}\n`);
      return megabytes;
    },
    stop: () => void (shownAt > began && process.stderr.write(erase)),
  };
}

function summary(results: readonly CheckResult[]): string {
  const [{ scenario, memory }] = results;
  const rows = results.map((result) => [
    result.strategy,
    result.lock,
    result.cores,
    describeSelector(result.params),
    result.verdict,
    whole(result.states),
    whole(result.transitions),
  ]);
  const head = ['strategy', 'lock', 'cores', 'settings', 'verdict', 'states', 'transitions'];
  return `${scenario} under ${memory}\n\n${table(head, rows)}`;
}

export async function main([name]: string[], options: Options): Promise<Exit> {
  const { catalog, plugins } = await loadPlugins(options.plugin);
  await refuseOtherKind('scenario', name, catalog);
  const { ticks, clockJumps, reduction, maxStates: states, maxSeconds: seconds, maxMegabytes: megabytes } = options;
  const variants = variantsOf(options, catalog, byName('scenario', catalog.scenarios, name));
  const titles = variants.map((variant) => titleOf(subjectOfCheck(name, variant, catalog)));
  if (options.out) makeFolder(options.out);

  const results = variants.map((variant, index) => {
    const { onProgress, stop } = watch(titles[index]);
    try {
      const result = check(name, {
        ...variant,
        plugins,
        ticks,
        clockJumps,
        reduction,
        limits: { states, seconds, megabytes },
        onProgress,
      });
      return withSavedFile(result, options);
    } finally {
      stop();
    }
  });
  print(options.format, {
    table: () => [...reportsOf(results), summary(results), ...scopesOf(results)].join('\n\n'),
    json: () => ({ results }),
    csv: () =>
      results.map((result) => ({
        scenario: result.scenario,
        ...recordOf(result),
        ...result.bounds,
        states: result.states,
        transitions: result.transitions,
      })),
  });
  return exitFor(results.map(({ verdict }) => verdict));
}
