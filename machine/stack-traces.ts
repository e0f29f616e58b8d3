import { Violation } from './errors.ts';

/** A place in the source of simulated code. */
export interface Frame {
  /** The function's name, or an empty string. */
  readonly name: string;
  readonly file: string;
  readonly line: number;
}

const DEEP_ENOUGH = 80;
/** V8 writes `at name (file:1:2)`, and other browsers' engines write `name@file:1:2`. */
const FRAME = /^(?:\s*at (?:async )?(?:(.*?) \()?|([^\s@]*)@)(.+?):(\d+):(\d+)\)?$/;
/** The instruction interface and the kernel's accessors stand between simulated code and a captured stack. */
const PLUMBING =
  /[\\/](machine[\\/](cpu|instruction|stack-traces|errors|validate-definitions|variables[\\/].+)|kernel[\\/](context|interface[\\/]handler-context)|plugins[\\/]guards([\\/].+)?)\.ts$/;
const ENGINE = /[\\/]machine[\\/]((un)?timed[\\/].+|(coroutine|automaton)\.ts)$/;
const OWN_FOLDER = /^(htm|machine|locks|kernel|workloads|plugins|check|experiments|report|lab|cli)[\\/]|^[^\\/]+\.js$/;

/** Captures the stack. Formatting is the dear part, and waits until `framesOf` asks. */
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

type Locator = (frame: Frame, column: number) => Frame;
let locate: Locator = (frame) => frame;

/** For a bundle whose stacks do not name its sources: `locator` says where each frame came from. */
export function locateFramesWith(locator: Locator): void {
  locate = locator;
}

function* everyFrameOf(error: Error): Iterable<Frame> {
  for (const text of (error.stack ?? '').split('\n')) {
    const [, name = '', otherName = '', file, line, column] = FRAME.exec(text) ?? [];
    if (file) yield locate({ name: functionName(name || otherName), file, line: Number(line) }, Number(column));
  }
}

/** The frames of simulated code in a stack, innermost first. */
export function framesOf(error: Error): Frame[] {
  const frames: Frame[] = [];
  for (const frame of everyFrameOf(error)) {
    if (PLUMBING.test(frame.file) || frame.file.startsWith('node:')) continue;
    if (!ENGINE.test(frame.file)) frames.push(frame);
    else if (frames.length > 0) break;
  }
  return frames;
}

function functionName(described: string): string {
  const name = described.replace(/ \[as .*\]$/, '').replace(/^.*\./, '');
  return name === '<anonymous>' ? '' : name;
}

/** A frame as `folder/file.ts:12`, which is the same on every host. */
export function shortPlace({ file, line }: Frame): string {
  return `${file.replace(/\?.*$/, '').split(/[\\/]/).slice(-2).join('/')}:${line}`;
}

/** Where simulated code was when the stack was captured. */
export function placeOf(error: Error | undefined): string | undefined {
  const frame = error && framesOf(error)[0];
  return frame && shortPlace(frame);
}

/** The innermost line of the stack that is not biglock's own. */
export function userPlaceOf(error: Error | undefined): string | undefined {
  const [own] = everyFrameOf(new Error());
  const root = (own?.file ?? '').replace(/(machine[\\/])?[^\\/]*$/, '');
  const isOwn = ({ file }: Frame): boolean => file.startsWith(root) && OWN_FOLDER.test(file.slice(root.length));
  const frame = error && framesOf(error).find((each) => !isOwn(each));
  return frame && shortPlace(frame);
}

/** Engines give this no class of its own. V8 and Safari say it in one way, and Firefox in another. */
export const isStackOverflow = (thrown: unknown): boolean =>
  thrown instanceof Error && /^(Maximum call stack size exceeded|too much recursion)/.test(thrown.message);

/** Whatever simulated code throws is a finding about that code, and never a crash of the host. */
export function asViolation(thrown: unknown): Violation {
  if (thrown instanceof Violation) return thrown;
  // V8 cannot quote the expression after a `yield*`, and prints a riddle instead.
  const text = String(thrown).replace(
    /^TypeError: .*\(intermediate value\).* is not iterable.*/s,
    'TypeError: what follows a `yield*` here is neither an instruction nor a generator',
  );
  const violation = new Violation('exception', `threw ${text}`);
  violation.cause = thrown;
  violation.stack = thrown instanceof Error ? thrown.stack : '';
  return violation;
}

/** The end of a violation's message, as in ` (core 1, in Call, at objects/queue.ts:18)`. */
export function whereabouts(core: number, syscall?: string | false, place?: string | false): string {
  return ` (${[`core ${core}`, syscall && `in ${syscall}`, place && `at ${place}`].filter(Boolean).join(', ')})`;
}
