/** A place in the source. */
export interface Frame {
  /** The function's name, or an empty string. */
  readonly name: string;
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

const DEEP_ENOUGH = 80;
/** V8 writes `at name (file:1:2)`, and other browsers' engines write `name@file:1:2`. */
const FRAME = /^(?:\s*at (?:async )?(?:(.*?) \()?|([^\s@]*)@)(.+?):(\d+):(\d+)\)?$/;

/** The folders of biglock's source. A user's file may lie beside them, in a checkout. */
export const SOURCE_FOLDERS = [
  'support',
  'htm',
  'machine',
  'locks',
  'structures',
  'kernel',
  'workloads',
  'plugins',
  'check',
  'experiments',
  'report',
  'lab',
  'cli',
];

/** Captures the stack. Formatting is the dear part, and waits until `parseStack` asks. */
export function captureStack(frames = DEEP_ENOUGH): Error {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = frames;
  const here = new Error();
  Error.stackTraceLimit = limit;
  return here;
}

/** Makes an error's stack start where `callee` was called. */
export function stackFromCaller<Thrown extends Error>(
  error: Thrown,
  callee: (...parameters: never[]) => unknown,
): Thrown {
  Error.captureStackTrace?.(error, callee);
  return error;
}

type Locator = (frame: Frame) => Frame;
let locate: Locator = (frame) => frame;
let sourceRoot: string | undefined;

/** For a bundle whose stacks do not name its sources: `locator` says where each frame came from. */
export function locateFramesWith(locator: Locator): void {
  locate = locator;
  sourceRoot = undefined;
}

/** The frames of an error's stack, innermost first. */
export function* parseStack(error: Error): Iterable<Frame> {
  for (const text of (error.stack ?? '').split('\n')) {
    const [, name = '', otherName = '', file, line, column] = FRAME.exec(text) ?? [];
    if (file) yield locate({ name: functionName(name || otherName), file, line: Number(line), column: Number(column) });
  }
}

function functionName(described: string): string {
  const name = described.replace(/ \[as .*\]$/, '').replace(/^.*\./, '');
  return name === '<anonymous>' ? '' : name;
}

/** Without the query that some loaders add, and with forward slashes on every host. */
const pathOf = ({ file }: Frame): string => file.split('?')[0].replaceAll('\\', '/');

/** A frame as `folder/file.ts:12`, which is the same on every host. */
export function shortPlace(frame: Frame): string {
  return `${pathOf(frame).split('/').slice(-2).join('/')}:${frame.line}`;
}

/** The frame's path in biglock's source, such as `machine/cpu.ts`. Undefined if it is not biglock's. */
export function ownPathOf(frame: Frame): string | undefined {
  sourceRoot ??= findSourceRoot();
  const path = pathOf(frame);
  if (!path.startsWith(sourceRoot)) return undefined;
  const relative = path.slice(sourceRoot.length);
  const folder = relative.slice(0, relative.indexOf('/'));
  return SOURCE_FOLDERS.includes(folder) ? relative : undefined;
}

/** This file lies one folder below the root, wherever that is. */
function findSourceRoot(): string {
  const [here] = parseStack(captureStack());
  const folders = here ? pathOf(here).split('/').slice(0, -2) : [];
  return `${folders.join('/')}/`;
}

const isUsers = (frame: Frame): boolean => ownPathOf(frame) === undefined && !frame.file.startsWith('node:');

/** The innermost line of the stack that is neither biglock's nor Node's. */
export function userPlaceOf(error: Error | undefined): string | undefined {
  for (const frame of error ? parseStack(error) : []) if (isUsers(frame)) return shortPlace(frame);
}

/** For a misuse that shows only deep inside biglock: makes an error's stack start at the user's line, if there is one. */
export function stackFromUser<Thrown extends Error>(error: Thrown): Thrown {
  const lines = (captureStack().stack ?? '').split('\n');
  const first = lines.findIndex((stack) => [...parseStack({ stack } as Error)].some(isUsers));
  if (first >= 0) error.stack = lines.slice(first).join('\n');
  return error;
}

export const describeFrame = ({ name, file, line, column }: Frame): string =>
  `    at ${name} (${file}:${line}:${column})`;

/** An error with its stack, for a fault of our own. */
export function describeCrash(thrown: unknown): string {
  const frames = thrown instanceof Error ? [...parseStack(thrown)] : [];
  return [`This was not expected: ${String(thrown)}`, ...frames.map(describeFrame)].join('\n');
}

/** Engines give this no class of its own. V8 and Safari say it in one way, and Firefox in another. */
export const isStackOverflow = (thrown: unknown): boolean =>
  thrown instanceof Error && /^(Maximum call stack size exceeded|too much recursion)/.test(thrown.message);
