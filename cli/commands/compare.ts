import type { Command } from 'commander';
import { compare, metricsNamed } from '../../experiments/compare/index.ts';
import { merge, type Part } from '../../experiments/merge.ts';
import { unexpectedlyInvalid } from '../../experiments/results.ts';
import { parseResults } from '../../experiments/schema/results.ts';
import { mainMetricsOf } from '../../report/main-metrics.ts';
import { InputError } from '../../support/errors.ts';
import { addChartOptions, type ChartOptions } from '../chart-options.ts';
import { presentComparison } from '../comparing/present.ts';
import { reserveForComparison, saveComparison } from '../comparing/save.ts';
import { Exit } from '../exit.ts';
import { describeUsage, metricOption, type SharedOptions } from '../options.ts';
import { defaultFolder } from '../storage/folder.ts';
import { gather } from '../storage/gather.ts';
import { ifPossible } from '../storage/results.ts';
import { reportProblem } from '../streams.ts';

export function usage(command: Command): void {
  command
    .description('show what changed between two saved results, and draw both')
    .argument('<a>', 'the result before: a results.json, or a folder that holds one')
    .argument('<b>', 'the result after')
    .addOption(metricOption('only these metrics, each with its values and a chart, as in latency.wait.p99'));
  describeUsage(
    command,
    ['format', 'out'],
    ['compare before after', 'compare before after --metric abortRate,fairness --out changes'],
    { out: 'where comparison.html goes (default: results/comparison)' },
  );
  addChartOptions(command, 'comparison-charts');
}

interface Options extends Pick<SharedOptions, 'format' | 'out'>, ChartOptions {
  readonly metric?: string[];
}

/** One whole result, merged if it is in shards. */
async function load(path: string): Promise<Part> {
  const saved = await gather([path]);
  if (saved.some(({ document }) => !('rows' in document)))
    throw new InputError(`${path} holds verdicts and no measurements. Compare results of \`run\` or \`experiment\`.`);
  if (saved.filter(({ document }) => !document.shard).length > 1)
    throw new InputError(`${path} holds several results, such as ${saved[0].source}. Name the one that you mean.`);
  const parts = saved.map(({ source, document }) => ({ source, results: parseResults(document, source) }));
  return { source: path, results: merge(parts) };
}

/** A change for the worse is a finding, and no failure: only an invalid run is. */
export async function main([first, second]: string[], options: Options): Promise<Exit> {
  const a = await load(first);
  const b = await load(second);
  const sides = [a.results, b.results];
  const rows = sides.flatMap((side) => side.rows);
  const chosen = options.metric && metricsNamed(options.metric, rows);
  const folder =
    options.out === undefined
      ? ifPossible(() => reserveForComparison(defaultFolder('comparison')))
      : reserveForComparison(options.out);

  const comparison = compare(a, b, chosen);
  const overview = mainMetricsOf(rows);
  const contents = { sides, tabled: chosen ?? overview.map(({ metric }) => metric), charted: chosen };
  const report = folder && (await saveComparison(comparison, contents, folder, options));
  presentComparison(comparison, { format: options.format, main: overview, chosen, report });
  if (comparison.pairs.length === 0) reportProblem(`${first} and ${second} have no point in common.`);
  return sides.some((side) => unexpectedlyInvalid(side).length > 0) ? Exit.Failed : Exit.Ok;
}
