import { availableParallelism } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { setEnvironmentData } from 'node:worker_threads';
import { InputError } from '../support/errors.ts';
import { interruptibly } from './interrupt.ts';
import { LOG_SETTINGS, PLUGIN_MODULES, prepare, type Reply, type Request } from './job.ts';
import { currentLogSettings } from './log.ts';
import type { LoadedPlugins } from './plugins/index.ts';

/** Each thread takes a second or two to warm up, so work that ends within this time is quickest on one. */
const ALONE_MILLISECONDS = 3000;

/** Room for all that a run allocates, so that the garbage collector frees it without ever copying it. */
const YOUNG_MEGABYTES = 96;

export interface PoolOptions {
  readonly plugins: LoadedPlugins;
  /** `--jobs`. With 1, the work is done on this thread. */
  readonly jobs?: number;
  /** Without `jobs`, work that looks short starts on this thread, and moves to workers only if it lasts. */
  readonly looksShort?: boolean;
  /** Asked just before a request would start. */
  isNeeded(index: number): boolean;
  onStart(index: number): void;
  /** Called as each request finishes, in any order. */
  onDone(output: unknown, index: number): void;
}

/** Serves the requests from number `first` on. */
async function onWorkers(
  requests: readonly Request[],
  first: number,
  threads: number,
  options: PoolOptions,
): Promise<void> {
  const { Tinypool } = await import('tinypool');
  setEnvironmentData(PLUGIN_MODULES, options.plugins.modules);
  const logSettings = currentLogSettings();
  if (logSettings) setEnvironmentData(LOG_SETTINGS, logSettings);
  const filename = new URL('worker.js', import.meta.url).href;
  const pool = new Tinypool({
    filename,
    minThreads: threads,
    maxThreads: threads,
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_MEGABYTES },
  });
  let next = first;
  let hasEnded = false;
  async function keepOneThreadBusy(): Promise<void> {
    while (next < requests.length && !hasEnded) {
      const index = next;
      next++;
      if (!options.isNeeded(index)) continue;
      options.onStart(index);
      const { job, input } = requests[index];
      const reply = (await pool.run({ job, input })) as Reply;
      if ('refusal' in reply) throw new InputError(reply.refusal.split('\n'));
      options.onDone(reply.output, index);
    }
  }
  try {
    await Promise.all(Array.from({ length: threads }, keepOneThreadBusy));
  } finally {
    hasEnded = true;
    await pool.destroy();
  }
}

/** Serves the requests, starting them in order. */
export async function runRequests(requests: readonly Request[], options: PoolOptions): Promise<void> {
  const { plugins, jobs, looksShort } = options;
  const aloneUntil = jobs === undefined && looksShort ? performance.now() + ALONE_MILLISECONDS : 0;
  for (const [index, request] of requests.entries()) {
    const threads = Math.min(jobs ?? availableParallelism(), requests.length - index);
    if (threads > 1 && performance.now() >= aloneUntil) return onWorkers(requests, index, threads, options);
    if (!options.isNeeded(index)) continue;
    const serve = await prepare(request, plugins);
    // Lets the progress bar's timer run.
    await setImmediate();
    options.onStart(index);
    options.onDone(interruptibly(serve), index);
  }
}
