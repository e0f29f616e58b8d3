import { resolve } from 'node:path';
import { evaluatePlugins, type LoadedPlugins } from './evaluate.ts';

export type { LoadedPlugins };

/** Loads the files that `--plugin` names. */
export async function loadPlugins(paths: readonly string[] = []): Promise<LoadedPlugins> {
  if (paths.length === 0) return evaluatePlugins([]);
  const { compileModule } = await import('./compile.ts');
  const distinct = new Map(paths.map((path) => [resolve(path), path])).values();
  return evaluatePlugins(await Promise.all([...distinct].map((path) => compileModule(path))));
}
