import { Exit, withProblems } from './exit.ts';
import { withHome } from './paths.ts';
import { reportError } from './plugins/errors.ts';
import { mapStacksToSource } from './source-maps.ts';

/** What cli/commands/NAME.ts exports. */
interface CommandModule {
  main(operands: string[], options: object): Exit | Promise<Exit>;
}

/** Loads a command and runs it. */
export async function dispatch(name: string, operands: string[], options: { out?: string }): Promise<Exit> {
  mapStacksToSource();
  const { main } = (await import(`./commands/${name}.ts`)) as CommandModule;
  try {
    return withProblems(await main(operands, { ...options, out: options.out && withHome(options.out) }));
  } catch (error) {
    reportError(error);
    return Exit.Error;
  }
}
