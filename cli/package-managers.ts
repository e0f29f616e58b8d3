import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { distance } from 'fastest-levenshtein';
import { InputError } from '../support/errors.ts';

// npm keeps the options that come before `--`, and pnpm passes the `--` on. Either would change what is tested.

const { env } = process;

/** Options of npm's own that are spelt nearly like ours. */
const NPM_OPTIONS = /^--(omit|scope|otp|os|cpu|call|link|local|loglevel|long|json|force|save|cert|fund)$/;

/** Drops a `--` that comes first, or that has options after it. */
export function withoutSeparator(args: readonly string[]): string[] {
  const index = args.indexOf('--');
  if (index < 0) return [...args];
  const hasOptionsAfter = args.slice(index + 1).some((arg) => /^--[a-z]/.test(arg));
  return index === 0 || hasOptionsAfter ? args.toSpliced(index, 1) : [...args];
}

/** What the npm that runs us was given, from its log. Some options, such as `--lock`, leave no other trace. */
function npmArguments(): string[] | undefined {
  const folder = env.npm_config_logs_dir || join(env.npm_config_cache ?? '', '_logs');
  const titleOf = (log: string): string => /^\d+ verbose title (.*)/m.exec(log)?.[1] ?? '';
  const isRunningUs = (log: string): boolean =>
    !/^\d+ verbose exit /m.test(log) &&
    titleOf(log).includes(env.npm_command === 'exec' ? 'exec' : ` ${env.npm_lifecycle_event}`);
  try {
    const names = readdirSync(folder).sort().reverse().slice(0, 10);
    const logs = names.map((name) => readFileSync(join(folder, name), 'utf8')).filter(isRunningUs);
    // The newest is taken, since an npm that was killed also leaves a log with no end.
    const line = /^\d+ verbose argv (.*)/m.exec(logs[0] ?? '')?.[1];
    return line?.match(/"(?:[^"\\]|\\.)*"/g)?.map((word) => JSON.parse(word) as string);
  } catch {
    return undefined;
  }
}

/** Refuses `npm run fuzz --strategy=none`, which would run the defaults, and pass. */
export function refuseSwallowedOptions(program: Command): void {
  if (!env.npm_config_user_agent?.startsWith('npm/') || !/biglock/.test(env.npm_lifecycle_script ?? '')) return;
  const ours = program.commands.flatMap(({ options }) => options.flatMap(({ long }) => long ?? []));
  const isMeantForUs = (word: string): boolean =>
    word.startsWith('--') && !NPM_OPTIONS.test(word) && ours.some((flag) => distance(flag, word) <= 2);
  const given = npmArguments() ?? [];
  const kept = given.includes('--') ? given.slice(0, given.indexOf('--')) : given;
  const keptFlags = kept.map((word) => word.split('=')[0]);
  // Users of node-gyp often have npm_config_jobs in their environment.
  const isSet = (flag: string): boolean =>
    flag !== '--jobs' && `npm_config_${flag.replace(/^--(no-)?/, '').replaceAll('-', '_')}` in env;
  const swallowed = keptFlags.find(isMeantForUs) ?? ours.find(isSet);
  if (swallowed === undefined) return;
  const script = env.npm_command === 'exec' ? 'exec -- biglock' : `run ${env.npm_lifecycle_event} --`;
  throw new InputError(
    `npm kept ${swallowed} for itself, because "--" is missing before it. Write: npm ${script} ... ${swallowed} ...`,
  );
}
