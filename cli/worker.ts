import { getEnvironmentData } from 'node:worker_threads';
import { InputError } from '../machine/errors.ts';
import { type CompiledModule, evaluatePlugins, type LoadedPlugins } from './plugins/evaluate.ts';
import { loadJob, PLUGIN_MODULES, type Reply, type Request } from './job.ts';
import { mapStacksToSource } from './stacks.ts';

mapStacksToSource();
let plugins: LoadedPlugins | undefined;

export default async function serve({ job, input }: Request): Promise<Reply> {
  try {
    plugins ??= evaluatePlugins(getEnvironmentData(PLUGIN_MODULES) as CompiledModule[]);
    return { output: (await loadJob(job))(input, plugins) };
  } catch (error) {
    // An error loses its class on the way between threads.
    if (error instanceof InputError) return { refusal: error.message };
    throw error;
  }
}
