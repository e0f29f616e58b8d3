import { resolve } from 'node:path';
import { catalogWithScenarios } from '../../check/scenarios/index.ts';
import type { Catalog, Plugin } from '../../plugins/catalog.ts';
import type { PluginFile } from '../../plugins/unused.ts';
import { filesOf } from '../paths.ts';
import type { CompiledModule } from './evaluate.ts';

// The compiler and the whole public API are loaded only if there is a plug-in.

export interface LoadedPlugins {
  readonly modules: readonly CompiledModule[];
  readonly plugins: readonly Plugin[];
  readonly files: readonly PluginFile[];
  readonly catalog: Catalog;
}

export async function evaluatePlugins(modules: readonly CompiledModule[]): Promise<LoadedPlugins> {
  let plugins: Plugin[] = [];
  if (modules.length > 0) {
    const { pluginOf } = await import('./evaluate.ts');
    plugins = modules.map(pluginOf);
  }
  const files = modules.map(({ path }, index) => ({ path, plugin: plugins[index] }));
  return { modules, plugins, files, catalog: catalogWithScenarios(plugins) };
}

/** Loads the files that `--plugin` names. */
export async function loadPlugins(paths: readonly string[] = []): Promise<LoadedPlugins> {
  const files = await filesOf(paths, '*.{ts,mts,cts,js,mjs,cjs}', ['*.{test,spec,d,config}.*']);
  const distinct = [...new Map(files.map((path) => [resolve(path), path])).values()];
  const compile = async (path: string): Promise<CompiledModule> => (await import('./compile.ts')).compileModule(path);
  return evaluatePlugins(await Promise.all(distinct.map(compile)));
}
