import { CommanderError } from 'commander';
import { InputError } from '../machine/errors.ts';
import { Exit, refuse } from './exit.ts';
import { createProgram } from './program.ts';

// A reader such as `head` may stop early. That is no failure, and files must still be written.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

createProgram()
  .parseAsync()
  .catch((error: unknown) => {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? Exit.Ok : Exit.BadInput;
    else if (error instanceof InputError) process.exitCode = refuse(error);
    else throw error;
  });
