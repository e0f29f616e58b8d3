// With `--log-level`, all of standard error is JSON, one event to a line. Without it, nothing here does anything.
import { hostname } from 'node:os';
import type { Logger } from 'pino';
import type { LogLevel } from './log-levels.ts';
import { divertMessages, writeErrorText } from './streams.ts';

/** Plain data, so that a worker thread can start the same log. */
export interface LogSettings {
  readonly level: LogLevel;
  readonly command: string;
  /** As in `1/3`. */
  readonly shard?: string;
}

/** What the log says of a job's result. */
export interface Outcome {
  readonly verdict?: string;
  readonly [fact: string]: unknown;
}

const BAD_VERDICTS = ['violation', 'incomplete', 'invalid', 'refused'];

let log: Logger | undefined;
let logSettings: LogSettings | undefined;

export const currentLogSettings = (): LogSettings | undefined => logSettings;
export const isLogging = (): boolean => log !== undefined;

export async function startLog(settings: LogSettings): Promise<void> {
  const { pino } = await import('pino');
  const { level, command, shard } = settings;
  const base = { hostname: hostname(), pid: process.pid, command, shard };
  const logger = pino({ level, base }, { write: writeErrorText });
  divertMessages((severity, text) => logger[severity]({ event: 'message' }, text.trimEnd()));
  log = logger;
  logSettings = settings;
}

/** An event of the command as a whole. */
export function logEvent(event: string, facts: object): void {
  log?.info({ event, ...facts });
}

/** The events of one job, such as a point of a sweep. Each carries the job's kind and settings. */
export class JobLog {
  private readonly logger: Logger | undefined;
  private readonly began = performance.now();

  /** Call it as the job starts. */
  constructor(job: string, settings: object) {
    this.logger = log?.child({ job, settings });
    this.logger?.debug({ event: 'job-started' });
  }

  finish(outcome: Outcome): void {
    const level = BAD_VERDICTS.includes(outcome.verdict ?? '') ? 'warn' : 'info';
    const milliseconds = Math.round(performance.now() - this.began);
    this.logger?.[level]({ event: 'job-finished', ...outcome, milliseconds });
  }
}
