import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { planOf, type Point } from '../../experiments/measure.ts';
import { expand } from '../../experiments/sweep.ts';
import type { TraceFooter } from '../../experiments/trace/events.ts';
import { trace, type TraceOptions } from '../../experiments/trace/index.ts';
import type { TraceBounds } from '../../experiments/trace/recorder.ts';
import { whole } from '../../support/printing.ts';
import type { Catalog } from '../../plugins/catalog.ts';
import { unusedWarnings } from '../../plugins/unused.ts';
import { chromeWriter } from '../../report/timeline/chrome.ts';
import { timelineWriter } from '../../report/timeline/timeline.ts';
import { warningsOf } from '../../report/timeline/wording.ts';
import { InputError } from '../../support/errors.ts';
import { byName } from '../../support/names.ts';
import { Exit } from '../exit.ts';
import { attempt } from '../files.ts';
import { interruptibly, untilInterrupted } from '../interrupt.ts';
import { refuseOtherKind } from '../kinds.ts';
import { describeUsage, integerOption, MEASURED, type SharedOptions, WORKLOADS } from '../options.ts';
import { print, table, warningLines, withWarnings } from '../output.ts';
import { loadPlugins } from '../plugins/index.ts';
import { sweepOf } from '../sources.ts';
import { Draft } from '../storage/draft.ts';
import { defaultFolder, type FileSet, OUR_PAGE, publish, reserveFolder } from '../storage/folder.ts';
import { note, warn } from '../streams.ts';
import { reproducingCommand } from '../sweeping/perform.ts';
import { ndjsonWriter } from '../trace/ndjson.ts';

const DEFAULT_EVENTS = 100_000;
/** A browser holds the whole of a timeline in memory. */
const MOST_EVENTS = 1_000_000;

export function usage(command: Command): void {
  command
    .description('record one run, event by event (on 4 cores and under bkl, unless told otherwise)')
    .argument('<workload>', WORKLOADS);
  describeUsage(
    command,
    [...MEASURED, 'seed', 'plugin', 'format', 'out'],
    ['trace ipc --strategy rtm --cores 4 --set layout=packed', 'trace spinlock --lock mcs --cores 8 --ops 20'],
    {
      strategy: "one of none, bkl, fine, rtm, combining, partitioned, or a plug-in's",
      cores: 'one count, from 1 to 1,024',
      seed: "the run's seed (default: 1)",
      out: 'where the three files go (default: results/trace-WORKLOAD)',
    },
  )
    .addOption(
      integerOption('--max-events <n>', 'cut the trace after this many events', { min: 1, max: MOST_EVENTS }).default(
        DEFAULT_EVENTS,
      ),
    )
    .addOption(
      integerOption('--from <cycle>', 'leave out events that end before this', {
        min: 0,
        max: Number.MAX_SAFE_INTEGER,
      }).default(0),
    );
}

type Options = SharedOptions & TraceBounds;

const OUTPUTS = [
  { kind: 'ndjson', name: 'trace.ndjson', use: 'one event a line, for jq', writer: ndjsonWriter },
  { kind: 'chrome', name: 'trace.json', use: 'for Perfetto', writer: chromeWriter },
  { kind: 'timeline', name: 'timeline.html', use: 'open it in a browser', writer: timelineWriter },
];

const TRACE_FILES: FileSet = {
  'trace.ndjson': /^\{"level":30,"event":"header","formatVersion"/,
  'trace.json': /^\{"formatVersion":\d+,"displayTimeUnit"/,
  'timeline.html': OUR_PAGE,
};

async function onePoint(workload: string, options: Options, catalog: Catalog): Promise<Point> {
  const strategy = byName('workload', catalog.workloads, workload).kernel ? ['bkl'] : undefined;
  const sweep = await sweepOf(workload, { strategy, cores: [4], ...options });
  const { points, notes } = expand({ sweeps: [sweep], seed: options.seed }, catalog);
  notes.forEach(note);
  if (points.length > 1) {
    throw new InputError(`A trace records one run, and these options describe ${points.length}. Give each one value.`);
  }
  // Refuses a point that cannot run, before any file is made.
  planOf(points[0], catalog);
  return points[0];
}

/** The three files appear together once the run is over. A different trace that was there is kept. */
async function record(
  point: Point,
  catalog: Catalog,
  folder: string,
  options: Omit<TraceOptions, 'writers'>,
): Promise<TraceFooter> {
  const drafts: Draft[] = [];
  function clearUp(): void {
    for (const draft of drafts) draft.close();
    drafts.length = 0;
  }
  function giveUp(): void {
    clearUp();
    note('Stopped. Nothing was written, and a trace cannot resume.');
  }
  return untilInterrupted(giveUp, async () => {
    for (const { name } of OUTPUTS) drafts.push(new Draft(join(folder, name)));
    const writers = OUTPUTS.map(({ writer }, index) => writer(drafts[index].write));
    const footer = interruptibly(() => trace(point, catalog, { ...options, writers }));
    for (const draft of drafts) draft.finish();
    await publish(folder, TRACE_FILES, drafts, () => !drafts.some(differs));
    return footer;
  }).finally(clearUp);
}

function differs({ path, hiddenPath }: Draft): boolean {
  return existsSync(path) && !attempt(`read ${path}`, () => readFileSync(path).equals(readFileSync(hiddenPath)));
}

export async function main([workload]: string[], options: Options): Promise<Exit> {
  const plugins = await loadPlugins(options.plugin);
  const { catalog } = plugins;
  await refuseOtherKind('workload', workload, catalog);
  const point = await onePoint(workload, options, catalog);
  const { from, maxEvents, out: folder = defaultFolder(`trace-${point.workload}`) } = options;
  let command = reproducingCommand(['trace', workload], options);
  if (from > 0) command += ` --from ${from}`;
  if (maxEvents !== DEFAULT_EVENTS) command += ` --max-events ${maxEvents}`;
  reserveFolder(folder, TRACE_FILES);
  const footer = await record(point, catalog, folder, { from, maxEvents, command });

  warningsOf(footer).forEach(warn);
  const files = Object.fromEntries(OUTPUTS.map(({ kind, name }) => [kind, join(folder, name)]));
  const listing = table(
    ['file', 'use'],
    OUTPUTS.map(({ kind, use }) => [files[kind], use]),
  );
  const result = withWarnings({ ...footer, files }, unusedWarnings(plugins.files, [point]));
  const warnings = warningLines([result]);
  print(options.format, {
    warnings,
    table: () => [`Recorded ${whole(footer.events)} events.`, ...warnings, listing],
    json: () => result,
    csv: () => [{ ...footer, ...files }],
  });
  return footer.valid ? Exit.Ok : Exit.Failed;
}
