import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Catalog } from '../../check/catalog.ts';
import { whole } from '../../experiments/explain/wording.ts';
import { planOf, type Point } from '../../experiments/measure.ts';
import { expand } from '../../experiments/sweep.ts';
import { chromeWriter } from '../../experiments/trace/chrome.ts';
import type { TraceFooter } from '../../experiments/trace/events.ts';
import { trace, type TraceOptions } from '../../experiments/trace/index.ts';
import type { TraceBounds } from '../../experiments/trace/recorder.ts';
import { timelineWriter } from '../../experiments/trace/timeline.ts';
import { warningsOf } from '../../experiments/trace/wording.ts';
import { byName, InputError } from '../../machine/errors.ts';
import { Exit } from '../exit.ts';
import { attempt } from '../files.ts';
import { interruptibly, untilInterrupted } from '../interrupt.ts';
import { refuseOtherKind } from '../kinds.ts';
import type { SharedOptions } from '../options.ts';
import { print, table } from '../output.ts';
import { loadPlugins } from '../plugins/index.ts';
import { sweepOf } from '../sources.ts';
import { reproducingCommand } from '../sweeping/perform.ts';
import { Draft } from '../storage/draft.ts';
import { defaultFolder, type FileSet, OUR_PAGE, publish, reserveFolder } from '../storage/folder.ts';
import { note } from '../streams.ts';
import { ndjsonWriter } from '../trace/ndjson.ts';
import { DEFAULT_EVENTS } from '../usage/trace.ts';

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
  const clearUp = (): void => drafts.splice(0).forEach((draft) => draft.close());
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
  const { catalog } = await loadPlugins(options.plugin);
  await refuseOtherKind('workload', workload, catalog);
  const point = await onePoint(workload, options, catalog);
  const { from, maxEvents, out: folder = defaultFolder(`trace-${point.workload}`) } = options;
  const command = [
    reproducingCommand(['trace', workload], options),
    ...(from > 0 ? [`--from ${from}`] : []),
    ...(maxEvents === DEFAULT_EVENTS ? [] : [`--max-events ${maxEvents}`]),
  ].join(' ');
  reserveFolder(folder, TRACE_FILES);
  const footer = await record(point, catalog, folder, { from, maxEvents, command });

  warningsOf(footer).forEach(note);
  const files = Object.fromEntries(OUTPUTS.map(({ kind, name }) => [kind, join(folder, name)]));
  const listing = table(
    ['file', 'use'],
    OUTPUTS.map(({ kind, use }) => [files[kind], use]),
  );
  print(options.format, {
    table: () => [`Recorded ${whole(footer.events)} events.`, listing],
    json: () => ({ ...footer, files }),
    csv: () => [{ ...footer, ...files }],
  });
  return footer.valid ? Exit.Ok : Exit.Failed;
}
