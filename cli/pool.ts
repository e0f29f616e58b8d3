import { availableParallelism } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { setEnvironmentData } from 'node:worker_threads';
import { InputError } from '../machine/errors.ts';
import { loadJob, PLUGIN_MODULES, type Reply, type Request } from './job.ts';
import type { LoadedPlugins } from './plugins/index.ts';

/** Each thread takes a second or two to warm up, so work that ends within this time is quickest on one. */
const ALONE_MILLISECONDS = 3000;

export interface PoolOptions {
  readonly plugins: LoadedPlugins;
  /** `--jobs`. With 1, the work is done on this thread. */
  readonly jobs?: number;
  /** Without `jobs`, work that looks short starts on this thread, and moves to workers only if it lasts. */
  readonly looksShort?: boolean;
  /** Called as each request finishes, in any order. */
  onResult?(output: unknown, index: number): void;
}

type Finish = (output: unknown, index: number) => void;

async function onWorkers(
  waiting: [number, Request][],
  threads: number,
  plugins: LoadedPlugins,
  finish: Finish,
): Promise<void> {
  const { Tinypool } = await import('tinypool');
  setEnvironmentData(PLUGIN_MODULES, plugins.modules);
  const filename = new URL('worker.js', import.meta.url).href;
  const pool = new Tinypool({ filename, minThreads: threads, maxThreads: threads });
  async function drain(): Promise<void> {
    for (let next = waiting.shift(); next; next = waiting.shift()) {
      const [index, request] = next;
      const reply = (await pool.run(request)) as Reply;
      if ('refusal' in reply) throw new InputError(reply.refusal);
      finish(reply.output, index);
    }
  }
  try {
    await Promise.all(Array.from({ length: threads }, drain));
  } finally {
    // After a failure, no other thread may start more.
    waiting.length = 0;
    await pool.destroy();
  }
}

/** Serves the requests, starting them in order, and returns their outputs in that order. */
export async function runRequests(requests: readonly Request[], options: PoolOptions): Promise<unknown[]> {
  const { plugins, jobs, looksShort } = options;
  const outputs = new Array<unknown>(requests.length);
  const finish: Finish = (output, index) => {
    outputs[index] = output;
    options.onResult?.(output, index);
  };
  const aloneUntil = jobs === undefined && looksShort ? performance.now() + ALONE_MILLISECONDS : 0;

  for (const [index, { job, input }] of requests.entries()) {
    const threads = Math.min(jobs ?? availableParallelism(), requests.length - index);
    if (threads > 1 && performance.now() >= aloneUntil) {
      await onWorkers([...requests.entries()].slice(index), threads, plugins, finish);
      break;
    }
    // Lets the progress bar's timer run.
    await setImmediate();
    finish((await loadJob(job))(input, plugins), index);
  }
  return outputs;
}

/** Runs cli/jobs/JOB.ts on each input. */
export async function runJobs<Output>(
  job: string,
  inputs: readonly unknown[],
  options: PoolOptions,
): Promise<Output[]> {
  const requests = inputs.map((input) => ({ job, input }));
  return (await runRequests(requests, options)) as Output[];
}
