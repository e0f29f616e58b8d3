#!/usr/bin/env node
// CommonJS, because starting the ES module loader would slow `--help`.
const { existsSync } = require('node:fs');
const { join } = require('node:path');

const program = join(__dirname, '../dist/biglock.cjs');
const launcher = join(__dirname, '../scripts/launch.js');

// Only a checkout has the launcher. There, dist/ may be older than the source, so it serves only `--help`.
const wantsOverview = process.argv[2] === '--help' && existsSync(program);
if (existsSync(launcher) && !wantsOverview) {
  process.argv.splice(2, 0, 'biglock');
  import(require('node:url').pathToFileURL(launcher).href);
} else if (existsSync(program)) require(program);
else {
  console.error(
    'error: biglock has not been built, because npm did not run its "prepare" script.\n' +
      'Install it again with scripts allowed, or run `npm pack` in a clone and install the file that this makes.',
  );
  process.exitCode = 2;
}
