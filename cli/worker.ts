import { getEnvironmentData } from 'node:worker_threads';
import { InputError } from '../support/errors.ts';
import { LOG_SETTINGS, PLUGIN_MODULES, prepare, type Reply, type Request } from './job.ts';
import { type LogSettings, startLog } from './log.ts';
import type { CompiledModule } from './plugins/evaluate.ts';
import { describeError } from './plugins/errors.ts';
import { evaluatePlugins, type LoadedPlugins } from './plugins/index.ts';
import { mapStacksToSource } from './source-maps.ts';

mapStacksToSource();
// What a plug-in prints on this thread must become events too.
const logSettings = getEnvironmentData(LOG_SETTINGS) as LogSettings | undefined;
if (logSettings) await startLog(logSettings);

let plugins: LoadedPlugins | undefined;

export default async function serve(request: Request): Promise<Reply> {
  try {
    plugins ??= await evaluatePlugins(getEnvironmentData(PLUGIN_MODULES) as CompiledModule[]);
    const work = await prepare(request, plugins);
    return { output: work() };
  } catch (error) {
    // An error loses its class on the way between threads.
    if (error instanceof InputError) return { refusal: describeError(error) };
    throw error;
  }
}
