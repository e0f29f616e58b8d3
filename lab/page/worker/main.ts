import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping';
import { framesOf } from '../../../machine/source-places.ts';
import { Violation } from '../../../machine/violation.ts';
import { InputError } from '../../../support/errors.ts';
import { locateFramesWith } from '../../../support/stack-traces.ts';
import type { Job, Tell } from '../../messages.ts';
import { PLUGIN_FILE } from '../../settings.ts';
import { recordSteps } from '../../step.ts';
import { runSweep } from '../../sweep.ts';
import { runCheck, runFuzz } from '../../verify.ts';
import { compilePlugin } from './compile.ts';

// The worker does one job, and is then thrown away with whatever the user's code has done to it.

const ACTIONS = { run: runSweep, check: runCheck, fuzz: runFuzz, step: recordSteps };

const tell: Tell = (news) => postMessage(news);

/** Makes stacks name biglock's own files, as they do on the command line. */
function useSourceMap(json: string): void {
  let map: TraceMap | undefined;
  locateFramesWith((frame) => {
    if (!frame.file.startsWith('blob:')) return frame;
    map ??= new TraceMap(json);
    const { source, line } = originalPositionFor(map, { line: frame.line, column: frame.column - 1 });
    return source === null ? frame : { ...frame, file: `biglock/${source}`, line };
  });
}

function describe(thrown: unknown): string {
  const message = thrown instanceof InputError || thrown instanceof Violation ? thrown.message : String(thrown);
  const frame = thrown instanceof Error && framesOf(thrown).find(({ file }) => file === PLUGIN_FILE);
  return frame ? `${PLUGIN_FILE}:${frame.line}: ${message}` : message;
}

addEventListener('message', ({ data: { job, map } }: MessageEvent<{ job: Job; map: string }>) => {
  useSourceMap(map);
  try {
    ACTIONS[job.action](compilePlugin(job.code), job.settings, tell, job.curve);
    tell({ done: true });
  } catch (thrown) {
    tell({ error: describe(thrown), done: true });
  }
});
