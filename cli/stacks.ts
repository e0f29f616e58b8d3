import { existsSync, readFileSync } from 'node:fs';
import { SourceMap, type SourceMapPayload } from 'node:module';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

// Violations and the profiler read source lines and function names from stacks. Node's own support for source maps
// would load every map at start-up and leave the bundler's renamed functions as they are, so stacks are mapped here.

interface Mapping {
  readonly map: SourceMap;
  readonly folder: string;
  readonly sources: Map<string, string>;
}

const BUNDLE = new URL('.', import.meta.url).href;
const FRAME = /^ +at (async )?(?:(.*?) \()?(.+?):(\d+):(\d+)\)?$/gm;

const mappings = new Map<string, Mapping | undefined>();
const mappedFrames = new Map<string, string>();

/** Makes a script's frames name its sources, whose paths start from `folder`. Returns those sources. */
export function registerSourceMap(script: string, json: string, folder: string): string[] {
  const payload = JSON.parse(json) as SourceMapPayload;
  const sources = new Map(payload.sources.map((source, index) => [source, payload.sourcesContent[index]]));
  mappings.set(script, { map: new SourceMap(payload), folder, sources });
  return payload.sources.map((source) => resolve(folder, source));
}

function mappingOf(script: string): Mapping | undefined {
  if (!mappings.has(script) && script.startsWith(BUNDLE)) {
    const path = `${fileURLToPath(script)}.map`;
    if (existsSync(path)) registerSourceMap(script, readFileSync(path, 'utf8'), dirname(path));
    else mappings.set(script, undefined);
  }
  return mappings.get(script);
}

/** The bundler tells two functions of one name apart by a number, which the source does not have. */
function originalName(name: string, source: string): string {
  return name.replace(/\w+\d$/, (word) => {
    while (/\d$/.test(word) && !new RegExp(`\\b${word}\\b`).test(source)) word = word.slice(0, -1);
    return word;
  });
}

function mapFrame(
  frame: string,
  async = '',
  name: string | undefined,
  script: string,
  line: string,
  column: string,
): string {
  const known = mappedFrames.get(frame);
  if (known) return known;
  const mapping = mappingOf(script);
  const entry = mapping?.map.findEntry(Number(line) - 1, Number(column) - 1);
  if (!mapping || !entry || !('originalSource' in entry)) return frame;
  const place = `${resolve(mapping.folder, entry.originalSource)}:${entry.originalLine + 1}:${entry.originalColumn + 1}`;
  const source = mapping.sources.get(entry.originalSource) ?? '';
  const mapped = `    at ${async}${name ? `${originalName(name, source)} (${place})` : place}`;
  mappedFrames.set(frame, mapped);
  return mapped;
}

let installed = false;

/** From now on, frames in biglock's bundle and in loaded modules name the TypeScript source. Others stay as they are. */
export function mapStacksToSource(): void {
  if (installed) return;
  installed = true;
  const earlier = Error.prepareStackTrace?.bind(Error);
  Error.prepareStackTrace = (error, sites) => {
    const stack: unknown = earlier ? earlier(error, sites) : [error, ...sites].map(String).join('\n    at ');
    return typeof stack === 'string' ? stack.replace(FRAME, mapFrame) : stack;
  };
}
