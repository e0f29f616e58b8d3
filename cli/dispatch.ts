import { InputError } from '../machine/errors.ts';
import { type Exit, refuse } from './exit.ts';
import { blameUser } from './plugins/blame.ts';
import { mapStacksToSource } from './stacks.ts';

/** What cli/commands/NAME.ts exports. */
interface CommandModule {
  main(operands: string[], options: object): Exit | Promise<Exit>;
}

/** Loads a command and runs it. */
export async function dispatch(name: string, operands: string[], options: object): Promise<Exit> {
  mapStacksToSource();
  const { main } = (await import(`./commands/${name}.ts`)) as CommandModule;
  try {
    return await main(operands, options);
  } catch (error) {
    const refusal = error instanceof InputError ? error : blameUser(error);
    if (!refusal) throw error;
    return refuse(refusal);
  }
}
