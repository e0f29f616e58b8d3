#!/usr/bin/env node
// CommonJS, because starting the ES module loader would slow `--help`.
const { existsSync } = require('node:fs');
const { join } = require('node:path');

const program = join(__dirname, '../dist/biglock.cjs');

if (existsSync(program)) require(program);
else {
  console.error(
    'error: biglock has not been built, because npm did not run its "prepare" script.\n' +
      'Install it again with scripts allowed, or run `npm pack` in a clone and install the file that this makes.',
  );
  process.exitCode = 2;
}
