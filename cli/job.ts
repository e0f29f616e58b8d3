import type { LoadedPlugins } from './plugins/index.ts';

/** What cli/jobs/NAME.ts exports as `job`: work that any thread can do, from plain data to plain data. */
export type Job<Input, Output> = (input: Input, plugins: LoadedPlugins) => Output;

/** Where a worker thread finds the compiled plug-ins, and the log's settings. */
export const PLUGIN_MODULES = 'biglock plug-ins';
export const LOG_SETTINGS = 'biglock log';

export interface Request {
  readonly job: string;
  readonly input: unknown;
}

export type Reply = { readonly output: unknown } | { readonly refusal: string };

/** Loads what a request needs, and returns the function that serves it. */
export async function prepare({ job: name, input }: Request, plugins: LoadedPlugins): Promise<() => unknown> {
  const { job } = (await import(`./jobs/${name}.ts`)) as { job: Job<unknown, unknown> };
  return () => job(input, plugins);
}
