import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Comparison } from '../../experiments/compare/index.ts';
import type { Results } from '../../experiments/results.ts';
import { comparisonCharts } from '../../report/comparison/charts.ts';
import { renderComparison } from '../../report/comparison/html.ts';
import { svgFiles } from '../../report/report-page.ts';
import { type ChartOptions, chartStyleOf } from '../chart-options.ts';
import { type FileSet, OUR_CHART, OUR_PAGE, reserveFolder } from '../storage/folder.ts';
import { saveFiles } from '../storage/results.ts';

const PAGE = 'comparison.html';
const CHARTS = 'comparison-charts';

/** No name is that of a result's file, so a comparison may be saved beside one. */
const COMPARISON_FILES: FileSet = { [`${CHARTS}/*`]: OUR_CHART, [PAGE]: OUR_PAGE };

export const reserveForComparison = (folder: string): string => reserveFolder(folder, COMPARISON_FILES);

interface Contents {
  readonly sides: readonly Results[];
  /** The metrics that get a table. */
  readonly tabled: readonly string[];
  /** Those that get a chart of their own. */
  readonly charted?: readonly string[];
}

function holds(path: string, text: string): boolean {
  try {
    return readFileSync(path, 'utf8') === text;
  } catch {
    return false;
  }
}

/** Saves the report, and gives its path if it could. */
export async function saveComparison(
  comparison: Comparison,
  { sides, tabled, charted }: Contents,
  folder: string,
  options: ChartOptions,
): Promise<string | undefined> {
  const { pairedAcross } = comparison;
  const charts = comparisonCharts(sides, { pairedAcross, metrics: charted, style: chartStyleOf(options) });
  const files: Record<string, string> = { [PAGE]: renderComparison(comparison, tabled, charts) };
  for (const { name, svg } of options.svg ? svgFiles(charts) : []) files[`${CHARTS}/${name}.svg`] = svg;
  const path = join(folder, PAGE);
  const isSaved = await saveFiles(folder, COMPARISON_FILES, files, () => holds(path, files[PAGE]));
  return isSaved ? path : undefined;
}
