// Follows a page of the manual from top to bottom, as a reader would, in a folder with a copy of examples/.
//
// - Each line of an `sh` block is a command that must exit with 0. It may end with `# exits 1`, or with `# slow` to be
//   left out. So are commands that install or test the project, but an npm script that they name must exist.
// - `<!-- not run: REASON -->` before a block leaves it out.
// - `<!-- output -->` before a block: its lines come, in order, in the output of the last command. `...` is anything.
// - A block is a file if its first line is a comment with just the name, or after `<!-- file: NAME -->`. It is written
//   for later commands and type-checked, and a `diff` block edits it. If the repository has that file, the block must
//   be an excerpt, in which `// ...` skips lines.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { ROOT } from '../../../scripts/install.js';
import { project } from '../../examples/project.ts';
import { nodesOf, read } from '../pages.ts';

const { scripts } = JSON.parse(read('package.json'));
const FILE_COMMENT = /^(?:\/\/|#) ([\w./-]+\.\w+)\n/;
/** A reader's own files of these names are not the repository's. */
const IN_EVERY_PROJECT = ['vitest.config.ts', 'package.json', 'tsconfig.json'];

/** The command with the current source in place of npm's ways to it, or nothing if it is not to be run. */
function runnable(line) {
  const [, script] = /^npm (?:run (?:-s )?|(?=start|test))([\w:]+)/.exec(line) ?? [];
  if (script) expect(Object.keys(scripts), line).toContain(script);
  const [, biglock] = /launch\.js (biglock.*)/.exec(scripts[script] ?? '') ?? [];
  if (/ # slow\b/.test(line) || (!biglock && /^(npm|git clone|cd) /.test(line))) return undefined;
  if (biglock) return line.replace(/^npm (run (-s )?)?[\w:]+( --(?= |$))?/, biglock);
  return line.replace(/^npx (?=biglock|vitest)/, '');
}

const squeezed = (line) => line.replace(/[\s─-╿]+/g, ' ').trim();
const escaped = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

function expectShown(expected, output, where) {
  let rest = output.split('\n').map(squeezed);
  for (const line of expected.split('\n').map(squeezed).filter(Boolean)) {
    const pattern = new RegExp(line.split('...').map(escaped).join('.*'));
    const index = rest.findIndex((each) => pattern.test(each));
    if (index < 0) expect.fail(`${where}: the output lacks "${line}":\n${output}`);
    rest = rest.slice(index + 1);
  }
}

function expectExcerpt(excerpt, source, where) {
  const bare = (text) => text.replace(/\s+/g, '');
  for (const part of excerpt.split(/^\s*(?:\/\/|#) \.\.\.$/m))
    if (!bare(source).includes(bare(part))) expect.fail(`${where}: the file does not have this:\n${part}`);
}

function patched(source, diff, where) {
  const without = (sign) =>
    diff
      .split('\n')
      .flatMap((line) => (line.startsWith(sign) ? [] : line.slice(1)))
      .join('\n');
  if (!source.includes(without('+'))) expect.fail(`${where}: the change does not apply`);
  return source.replace(without('+'), () => without('-'));
}

async function blocksOf(markdown) {
  const nodes = await nodesOf(markdown);
  return nodes.flatMap(({ type, lang, value, position }, index) => {
    if (type !== 'code') return [];
    const [, mark = ''] = /^<!-- (.*) -->$/.exec(nodes[index - 1].type === 'html' ? nodes[index - 1].value : '') ?? [];
    const file = (/^file: (\S+)$/.exec(mark) ?? FILE_COMMENT.exec(value))?.[1];
    return mark.startsWith('not run: ') ? [] : [{ lang, value, mark, file, line: position.start.line }];
  });
}

export async function follow(page, markdown) {
  const space = project();
  /** Every version of every TypeScript file, each under a name of its own. */
  const versions = [];
  let output = '';

  async function runAll(script, where) {
    for (const line of script
      .replaceAll('\\\n', ' ')
      .split('\n')
      .filter((each) => /^[^#]/.test(each))) {
      const command = runnable(line);
      const result = command && (await space.shell(command));
      output = result?.output;
      const status = Number(/ # exits (\d)/.exec(line)?.[1] ?? 0);
      if (result && result.status !== status)
        expect.fail(`${where}: ${line}\nexited with ${result.status}:\n${output}`);
    }
  }

  for (const { lang, value, mark, file, line } of await blocksOf(markdown)) {
    const where = `${page}:${line}`;
    if (mark === 'output') {
      if (output !== undefined) expectShown(value, output, where);
    } else if (file && existsSync(join(ROOT, file)) && !IN_EVERY_PROJECT.includes(file)) {
      expectExcerpt(value.replace(FILE_COMMENT, ''), read(file), where);
    } else if (file) {
      space.write(file, lang === 'diff' ? patched(space.read(file), value, where) : `${value}\n`);
      if (file.endsWith('.ts')) {
        versions.push(file.replace(/ts$/, `at-line-${line}.mts`));
        space.write(versions.at(-1), space.read(file));
      }
    } else if (lang === 'sh') await runAll(value, where);
  }
  if (versions.length > 0) await expectSoundTypes(space, versions);
}

async function expectSoundTypes({ write, shell }, files) {
  const paths = { biglock: [join(ROOT, 'index.ts')], 'biglock/vitest': [join(ROOT, 'cli/plugins/vitest.ts')] };
  // The pages share what the compiler has learned, so that it checks biglock's own source only once.
  const reuse = { incremental: true, tsBuildInfoFile: join(ROOT, 'node_modules/.cache/docs.tsbuildinfo') };
  const compilerOptions = { paths, typeRoots: [join(ROOT, 'node_modules/@types')], declaration: false, ...reuse };
  const include = ['experiments', 'report'].map((folder) => join(ROOT, folder, '*.d.ts'));
  write('tsconfig.json', JSON.stringify({ extends: join(ROOT, 'tsconfig.json'), compilerOptions, files, include }));
  const { status, output } = await shell(`node "${join(ROOT, 'node_modules/typescript/bin/tsc')}"`);
  expect(status, output).toBe(0);
}
