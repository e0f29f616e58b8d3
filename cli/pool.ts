import { availableParallelism } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { setEnvironmentData } from 'node:worker_threads';
import { InputError } from '../support/errors.ts';
import { interruptibly } from './interrupt.ts';
import { PLUGIN_MODULES, prepare, type Reply, type Request } from './job.ts';
import type { LoadedPlugins } from './plugins/index.ts';

/** Each thread takes a second or two to warm up, so work that ends within this time is quickest on one. */
const ALONE_MILLISECONDS = 3000;

/** Most of what a run allocates dies with it, and with this much room it is never copied first. */
const YOUNG_MEGABYTES = 96;

export interface PoolOptions {
  readonly plugins: LoadedPlugins;
  /** `--jobs`. With 1, the work is done on this thread. */
  readonly jobs?: number;
  /** Without `jobs`, work that looks short starts on this thread, and moves to workers only if it lasts. */
  readonly looksShort?: boolean;
  /** Asked just before a request would start. */
  isNeeded(index: number): boolean;
  /** Called as each request finishes, in any order. */
  onDone(output: unknown, index: number): void;
}

async function onWorkers(waiting: Iterator<[number, Request]>, threads: number, options: PoolOptions): Promise<void> {
  const { Tinypool } = await import('tinypool');
  setEnvironmentData(PLUGIN_MODULES, options.plugins.modules);
  const filename = new URL('worker.js', import.meta.url).href;
  const pool = new Tinypool({
    filename,
    minThreads: threads,
    maxThreads: threads,
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_MEGABYTES },
  });
  let hasFailed = false;
  async function drain(): Promise<void> {
    for (let next = waiting.next(); !next.done && !hasFailed; next = waiting.next()) {
      const [index, { job, input }] = next.value;
      if (!options.isNeeded(index)) continue;
      const reply = (await pool.run({ job, input })) as Reply;
      if ('refusal' in reply) throw new InputError(reply.refusal.split('\n'));
      options.onDone(reply.output, index);
    }
  }
  try {
    await Promise.all(Array.from({ length: threads }, drain));
  } finally {
    hasFailed = true;
    await pool.destroy();
  }
}

/** Serves the requests, starting them in order. */
export async function runRequests(requests: readonly Request[], options: PoolOptions): Promise<void> {
  const { plugins, jobs, looksShort } = options;
  const aloneUntil = jobs === undefined && looksShort ? performance.now() + ALONE_MILLISECONDS : 0;
  for (const [index, request] of requests.entries()) {
    const threads = Math.min(jobs ?? availableParallelism(), requests.length - index);
    if (threads > 1 && performance.now() >= aloneUntil)
      return onWorkers([...requests.entries()].slice(index).values(), threads, options);
    if (!options.isNeeded(index)) continue;
    const serve = await prepare(request, plugins);
    // Lets the progress bar's timer run.
    await setImmediate();
    options.onDone(interruptibly(serve), index);
  }
}
