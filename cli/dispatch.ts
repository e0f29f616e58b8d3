import { VERSION } from '../experiments/version.ts';
import { Exit, withProblems } from './exit.ts';
import { logEvent, startLog } from './log.ts';
import { withHome } from './paths.ts';
import { reportError } from './plugins/errors.ts';
import type { Invocation } from './program.ts';
import { mapStacksToSource } from './source-maps.ts';
import { note, reportProblem } from './streams.ts';

// main.ts is bundled apart, with copies of its own of the modules that it imports. Its copies know nothing of source
// maps or of the log, so it reports through these.
export { reportError, reportProblem };

mapStacksToSource();

/** What cli/commands/NAME.ts exports. */
interface CommandModule {
  main(operands: string[], options: object): Exit | Promise<Exit>;
}

async function runCommand({ name, operands, options }: Invocation): Promise<Exit> {
  try {
    const { main } = (await import(`./commands/${name}.ts`)) as CommandModule;
    const out = options.out && withHome(options.out);
    return withProblems(await main(operands, { ...options, out }));
  } catch (error) {
    reportError(error);
    return Exit.Error;
  }
}

/** Loads a command and runs it. */
export async function dispatch(invocation: Invocation): Promise<Exit> {
  const { logLevel: level, shard } = invocation.options;
  if (level) await startLog({ level, command: invocation.name, shard: shard && `${shard.index}/${shard.count}` });
  logEvent('command-started', { version: VERSION, arguments: process.argv.slice(2) });
  invocation.notes.forEach(note);
  const status = await runCommand(invocation);
  logEvent('command-finished', { status });
  return status;
}
