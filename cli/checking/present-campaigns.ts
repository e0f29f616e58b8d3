import { join } from 'node:path';
import { sumTallies } from '../../check/fuzz/campaign.ts';
import { type Coverage, sumCoverage } from '../../check/fuzz/coverage.ts';
import { scopeOfCampaign } from '../../check/fuzz/fuzz.ts';
import { describeNeverRan, linesThatNeverRan } from '../../check/fuzz/line-coverage.ts';
import { describeSelector } from '../../experiments/select.ts';
import { syscalls } from '../../kernel/syscalls/index.ts';
import { printable } from '../../support/printing.ts';
import { type Exit, exitFor } from '../exit.ts';
import type { Format } from '../options.ts';
import { hostFacts, print, table, warningLines } from '../output.ts';
import { RESULTS, saveResults } from '../storage/results.ts';
import { note } from '../streams.ts';
import type { Campaigns } from './campaigns.ts';
import { recordOf, scopesOf } from './findings.ts';

function describeOutcomes({ made, ...outcomes }: Coverage['syscalls'][string]): string {
  const returned = Object.values(outcomes).reduce((sum, count) => sum + count, 0);
  const seen = Object.entries({ ...outcomes, 'never returned': made - returned }).filter(([, count]) => count > 0);
  if (seen.length === 0) return 'not reached';
  seen.sort(([, a], [, b]) => b - a);
  return seen.map(([outcome, count]) => `${outcome} ${count}`).join(', ');
}

/** A plug-in's syscalls, and without `detail` only a count of ours. */
function syscallLines({ syscalls: counted }: Coverage, detail: boolean): string[] {
  const all = Object.entries(counted);
  const ours = all.filter(([name]) => Object.hasOwn(syscalls, name));
  const shown = [...all.filter((entry) => !ours.includes(entry)), ...(detail ? ours : [])];
  const rows = shown.map(([name, counts]) => [name, counts.made, describeOutcomes(counts)]);
  const tables = rows.length > 0 ? [table(['syscall', 'made', 'outcomes'], rows)] : [];
  if (detail) return tables;
  const reached = ours.filter(([, { made }]) => made > 0).length;
  return [
    ...tables,
    `It made ${reached} of the ${ours.length} built-in syscalls. --detail lists them, and the paths reached.`,
  ];
}

function pathTable(results: Campaigns['results']): string {
  const paths = Object.keys(sumCoverage(results.map(({ coverage }) => coverage)).paths);
  const rows = paths.map((path) => [path, ...results.map(({ coverage }) => coverage.paths[path] ?? 0)]);
  return table(['path', ...results.map(({ strategy }) => strategy ?? '')], rows);
}

/** A line counts as run if it ran under any of the strategies. */
function neverRanLines(results: Campaigns['results']): string[] {
  if (results.some(({ verdict }) => verdict !== 'pass')) return [];
  const { blocks = {} } = sumCoverage(results.map(({ coverage }) => coverage));
  const lines = linesThatNeverRan(blocks);
  return lines.length > 0 ? [printable(describeNeverRan(lines))] : [];
}

function asText({ results }: Campaigns, reports: readonly string[], detail: boolean): string[] {
  const passed = results.filter(({ verdict }) => verdict === 'pass');
  const varying = results.some(({ params, cores }) => cores !== null || Object.keys(params).length > 0);
  const rows = results.map(({ strategy, lock, cores, params, verdict, cases, schedules = cases }) => [
    strategy,
    lock,
    ...(varying ? [describeSelector({ ...(cores !== null && { cores }), ...params })] : []),
    verdict,
    cases,
    schedules,
  ]);
  return [
    ...reports,
    table(['strategy', 'lock', ...(varying ? ['settings'] : []), 'verdict', 'cases', 'schedules'], rows),
    ...warningLines(results),
    // What was reached is what gives a pass its meaning.
    ...neverRanLines(results),
    ...(passed.length === results.length
      ? syscallLines(sumCoverage(passed.map(({ coverage }) => coverage)), detail)
      : []),
    ...(detail ? [pathTable(results)] : []),
    `Seed ${results[0].seed}, under ${results[0].memory}.`,
    ...(passed.length > 0
      ? scopesOf([{ ...passed[0], ...scopeOfCampaign(passed[0], sumTallies(passed)) }], detail)
      : []),
  ];
}

/** Prints a `fuzz` command's results, with any reports that have yet to be shown, and saves them if there is a folder. */
export async function presentCampaigns(
  campaigns: Campaigns,
  { format, detail = false }: { format: Format; detail?: boolean },
  folder: string | undefined,
  reports: readonly string[] = [],
): Promise<Exit> {
  if (folder) {
    const isSaved = await saveResults(folder, { formatVersion: 1, host: hostFacts(), ...campaigns });
    const advice = campaigns.shard ? ' Merge all the shards with `biglock report`.' : '';
    if (isSaved) note(`Saved in ${join(folder, RESULTS)}.${advice}`);
  }
  print(format, {
    warnings: [...neverRanLines(campaigns.results), ...warningLines(campaigns.results)],
    table: () => asText(campaigns, reports, detail),
    json: () => campaigns,
    csv: () =>
      campaigns.results.map((result) => ({
        ...recordOf(result),
        seed: result.seed,
        cases: result.cases,
        ...result.coverage.paths,
        schedules: result.schedules,
      })),
  });
  return exitFor(campaigns.results.map(({ verdict }) => verdict));
}
