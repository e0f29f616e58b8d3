import type { LoadedPlugins } from './plugins/index.ts';

/** What cli/jobs/NAME.ts exports as `job`: work that any thread can do, from plain data to plain data. */
export type Job<Input, Output> = (input: Input, plugins: LoadedPlugins) => Output;

/** Where a worker thread finds the compiled plug-ins. */
export const PLUGIN_MODULES = 'biglock plug-ins';

export interface Request {
  readonly job: string;
  readonly input: unknown;
}

export type Reply = { readonly output: unknown } | { readonly refusal: string };

export async function loadJob(name: string): Promise<Job<unknown, unknown>> {
  return ((await import(`./jobs/${name}.ts`)) as { job: Job<unknown, unknown> }).job;
}
