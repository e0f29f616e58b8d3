import { availableParallelism } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { setEnvironmentData } from 'node:worker_threads';
import { InputError } from '../machine/errors.ts';
import { loadJob, PLUGIN_MODULES, type Reply, type Request } from './job.ts';
import type { LoadedPlugins } from './plugins/index.ts';

export interface PoolOptions {
  readonly plugins: LoadedPlugins;
  /** `--jobs`. With 1, the work is done on this thread. */
  readonly jobs?: number;
  /** Called as each request finishes, in any order. */
  onResult?(output: unknown, index: number): void;
}

/** Serves the requests in order on worker threads, and returns their outputs in that order. */
export async function runRequests(requests: readonly Request[], options: PoolOptions): Promise<unknown[]> {
  const { plugins, jobs = availableParallelism() } = options;
  const threads = Math.min(jobs, requests.length);
  const outputs = new Array<unknown>(requests.length);
  const queue = requests.entries();
  const drain = async (serve: (request: Request) => Promise<unknown>): Promise<void> => {
    for (const [index, request] of queue) {
      outputs[index] = await serve(request);
      options.onResult?.(outputs[index], index);
    }
  };

  if (threads <= 1) {
    await drain(async ({ job, input }) => {
      // Lets the progress bar's timer run.
      await setImmediate();
      return (await loadJob(job))(input, plugins);
    });
    return outputs;
  }

  const { Tinypool } = await import('tinypool');
  setEnvironmentData(PLUGIN_MODULES, plugins.modules);
  const filename = new URL('worker.js', import.meta.url).href;
  const pool = new Tinypool({ filename, minThreads: threads, maxThreads: threads });
  const onWorker = async (request: Request): Promise<unknown> => {
    const reply = (await pool.run(request)) as Reply;
    if ('refusal' in reply) throw new InputError(reply.refusal);
    return reply.output;
  };
  try {
    await Promise.all(Array.from({ length: threads }, () => drain(onWorker)));
  } finally {
    // After a failure, no other thread may start more.
    Array.from(queue);
    await pool.destroy();
  }
  return outputs;
}

/** Runs cli/jobs/JOB.ts on each input. */
export async function runJobs<Output>(
  job: string,
  inputs: readonly unknown[],
  options: PoolOptions,
): Promise<Output[]> {
  return (await runRequests(
    inputs.map((input) => ({ job, input })),
    options,
  )) as Output[];
}
