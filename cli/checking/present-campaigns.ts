import { join } from 'node:path';
import { sumTallies } from '../../check/fuzz/campaign.ts';
import { type Coverage, sumCoverage } from '../../check/fuzz/coverage.ts';
import { scopeOfCampaign } from '../../check/fuzz/fuzz.ts';
import { describeNeverRan, linesThatNeverRan } from '../../check/fuzz/line-coverage.ts';
import { describeSelector } from '../../experiments/select.ts';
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

function syscallTable({ syscalls }: Coverage): string {
  const rows = Object.entries(syscalls).map(([name, counts]) => [name, counts.made, describeOutcomes(counts)]);
  return table(['syscall', 'made', 'outcomes'], rows);
}

/** A line counts as run if it ran under any of the strategies. */
function neverRanLines(results: Campaigns['results']): string[] {
  if (results.some(({ verdict }) => verdict !== 'pass')) return [];
  const { blocks = {} } = sumCoverage(results.map(({ coverage }) => coverage));
  const lines = linesThatNeverRan(blocks);
  return lines.length > 0 ? [printable(describeNeverRan(lines))] : [];
}

function asText({ results }: Campaigns, reports: readonly string[]): string[] {
  const paths = Object.keys(sumCoverage(results.map(({ coverage }) => coverage)).paths);
  const passed = results.filter(({ verdict }) => verdict === 'pass');
  const varying = results.some(({ params, cores }) => cores !== null || Object.keys(params).length > 0);
  const rows = results.map(({ strategy, lock, cores, params, verdict, cases, schedules = cases, coverage }) => [
    strategy,
    lock,
    ...(varying ? [describeSelector({ ...(cores !== null && { cores }), ...params })] : []),
    verdict,
    cases,
    schedules,
    ...paths.map((path) => coverage.paths[path] ?? 0),
  ]);
  return [
    // What was reached is what gives a pass its meaning.
    ...neverRanLines(results),
    ...(passed.length === results.length ? [syscallTable(sumCoverage(passed.map(({ coverage }) => coverage)))] : []),
    ...reports,
    `Seed ${results[0].seed}, under ${results[0].memory}. The columns after "schedules" count the paths reached.`,
    table(['strategy', 'lock', ...(varying ? ['settings'] : []), 'verdict', 'cases', 'schedules', ...paths], rows),
    ...warningLines(results),
    ...(passed.length > 0 ? scopesOf([{ ...passed[0], ...scopeOfCampaign(passed[0], sumTallies(passed)) }]) : []),
  ];
}

/** Prints a `fuzz` command's results, with any reports that have yet to be shown, and saves them if there is a folder. */
export async function presentCampaigns(
  campaigns: Campaigns,
  format: Format,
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
    table: () => asText(campaigns, reports),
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
