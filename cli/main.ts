#!/usr/bin/env node
import { CommanderError } from 'commander';
import { InputError } from '../machine/errors.ts';
import { Exit } from './exit.ts';
import { blameUser } from './plugins/blame.ts';
import { createProgram } from './program.ts';
import { mapStacksToSource } from './stacks.ts';

mapStacksToSource();

// A reader such as `head` may stop early. That is no failure, and files must still be written.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  await createProgram().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? Exit.Ok : Exit.BadInput;
  } else {
    const refusal = error instanceof InputError ? error : blameUser(error);
    if (!refusal) throw error;
    console.error(`error: ${refusal.message}`);
    process.exitCode = Exit.BadInput;
  }
}
