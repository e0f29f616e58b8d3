import type { Results } from '../../experiments/results.ts';
import { type ChartOptions, chartStyleOf } from '../chart-options.ts';
import { csv } from '../output.ts';
import { reportError } from '../plugins/errors.ts';
import { REPORT, saveResults, TABLE } from '../storage/results.ts';
import { recordOf } from './records.ts';

/** What a reader of one shard's results must be told. */
export function shardNotes({ shard }: Results): string[] {
  return shard
    ? [`This is shard ${shard.index}/${shard.count}. Merge all with \`biglock report\` to judge the claims.`]
    : [];
}

/** Saves the rows and their report, and says whether it could. A fault in drawing does not lose the rows. */
export async function save(
  results: Results,
  folder: string,
  options: ChartOptions & { isThere?: boolean },
): Promise<boolean> {
  const { renderCharts, renderReport } = await import('../../report/index.ts');
  const drawn: Record<string, string> = { [TABLE]: csv(results.rows.map(recordOf)) };
  const style = chartStyleOf(options);
  try {
    drawn[REPORT] = renderReport({ ...results, notes: [...results.notes, ...shardNotes(results)] }, style);
    for (const { name, svg } of options.svg ? renderCharts(results, style) : []) drawn[`charts/${name}.svg`] = svg;
  } catch (error) {
    reportError(error);
  }
  const isSaved = await saveResults(folder, results, drawn, options);
  return isSaved && REPORT in drawn;
}
