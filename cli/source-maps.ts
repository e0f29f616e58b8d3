import { existsSync, readFileSync } from 'node:fs';
import { SourceMap, type SourceMapPayload } from 'node:module';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describeFrame, type Frame, locateFramesWith, parseStack } from '../support/stack-traces.ts';

// Violations and the profiler read source lines and function names from stacks. Node's own support for source maps
// would load every map at start-up and leave the bundler's renamed functions as they are, so frames are mapped here.

interface Mapping {
  readonly map: SourceMap;
  readonly folder: string;
  readonly sources: Map<string, string>;
}

const BUNDLE_URL = new URL('.', import.meta.url).href;
const BUNDLE_PATH = fileURLToPath(BUNDLE_URL);

const mappings = new Map<string, Mapping | undefined>();
const mappedFrames = new Map<string, Frame>();

/** Makes a script's frames name its sources, whose paths start from `folder`. Returns those sources. */
export function registerSourceMap(script: string, json: string, folder: string): string[] {
  const payload = JSON.parse(json) as SourceMapPayload;
  const sources = new Map(payload.sources.map((source, index) => [source, payload.sourcesContent[index]]));
  mappings.set(script, { map: new SourceMap(payload), folder, sources });
  return payload.sources.map((source) => resolve(folder, source));
}

function mappingOf(script: string): Mapping | undefined {
  if (mappings.has(script)) return mappings.get(script);
  // A stack names an ES module by its URL, and a CommonJS one by its path.
  const path = script.startsWith(BUNDLE_URL) ? fileURLToPath(script) : script;
  if (!path.startsWith(BUNDLE_PATH)) return undefined;
  if (existsSync(`${path}.map`)) registerSourceMap(script, readFileSync(`${path}.map`, 'utf8'), dirname(path));
  else mappings.set(script, undefined);
  return mappings.get(script);
}

/** The bundler tells two functions of one name apart by a number, which the source does not have. */
function originalName(name: string, source: string): string {
  return name.replace(/\w+\d$/, (word) => {
    while (/\d$/.test(word) && !new RegExp(`\\b${word}\\b`).test(source)) word = word.slice(0, -1);
    return word;
  });
}

function mapFrame(frame: Frame): Frame {
  const mapping = mappingOf(frame.file);
  if (!mapping) return frame;
  const key = `${frame.name} ${frame.file}:${frame.line}:${frame.column}`;
  const mapped = mappedFrames.get(key) ?? originalFrame(frame, mapping);
  mappedFrames.set(key, mapped);
  return mapped;
}

function originalFrame(frame: Frame, { map, folder, sources }: Mapping): Frame {
  const entry = map.findEntry(frame.line - 1, frame.column - 1);
  if (!('originalSource' in entry)) return frame;
  return {
    name: originalName(frame.name, sources.get(entry.originalSource) ?? ''),
    file: resolve(folder, entry.originalSource),
    line: entry.originalLine + 1,
    column: entry.originalColumn + 1,
  };
}

/** From now on, frames in biglock's bundle and in loaded modules name the TypeScript source. Others stay as they are. */
export function mapStacksToSource(): void {
  locateFramesWith(mapFrame);
}

function mapLine(text: string): string {
  if (!text.includes(BUNDLE_URL) && !text.includes(BUNDLE_PATH)) return text;
  const [frame] = parseStack({ stack: text } as Error);
  return frame ? describeFrame(frame) : text;
}

/** A user's own test runner prints stacks itself, so for the API their text is rewritten too. */
export function rewriteStacks(): void {
  const earlier = Error.prepareStackTrace?.bind(Error);
  Error.prepareStackTrace = (error, sites) => {
    const stack: unknown = earlier ? earlier(error, sites) : [error, ...sites].map(String).join('\n    at ');
    return typeof stack === 'string' ? stack.split('\n').map(mapLine).join('\n') : stack;
  };
}
