import { existsSync, readdirSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { parse } from '@babel/parser';
import { inMenuOrder, isLessonFile, type LessonFile, parseLessonFile } from '../lab/lesson-file.ts';
import { checkSettings } from '../lab/lesson-settings.ts';
import type { Course } from '../lab/lessons.ts';
import type { LabLesson } from '../lab/page-data.ts';
import type { Plugin } from '../plugins/catalog.ts';
import { InputError } from '../support/errors.ts';
import { attempt, readText } from './files.ts';
import { compileModule } from './plugins/compile.ts';
import { pluginOf } from './plugins/evaluate.ts';

/** The command line would follow such an import, but the page has only the one file. */
function refuseOtherImports(path: string, code: string): void {
  const { program } = parse(code, { sourceType: 'module', plugins: ['typescript'], errorRecovery: true });
  for (const statement of program.body) {
    const source = 'source' in statement ? statement.source : undefined;
    const isErased = 'importKind' in statement && statement.importKind === 'type';
    if (source && source.value !== 'biglock' && !isErased)
      throw new InputError(
        `${path}:${source.loc?.start.line}: a lesson can import only from "biglock", and not from "${source.value}".`,
      );
  }
}

async function loadLesson(file: LessonFile, course: string): Promise<{ lesson: LabLesson; plugin: Plugin }> {
  const path = file.path.replace(/\.md$/i, '.ts');
  if (!existsSync(path)) throw new InputError(`${file.path}:1: this lesson needs its plug-in beside it, in ${path}.`);
  const code = readText(path);
  const module = await compileModule(path);
  refuseOtherImports(path, code);
  const plugin = pluginOf(module);
  checkSettings(file, plugin);
  // Labs on one host share the browser's storage, so the folder's name keeps their drafts apart.
  return { lesson: { ...file.lesson, id: `${course}/${basename(path, '.ts')}`, code }, plugin };
}

/** Reads the folder that `lab --lessons` names, and refuses a lesson that would not work in the page. */
export async function loadCourse(folder: string): Promise<Course> {
  const names = attempt(`read the folder ${folder}`, () => readdirSync(folder));
  const paths = names.filter(isLessonFile).map((name) => join(folder, name));
  if (paths.length === 0)
    throw new InputError(`${folder} has no lessons. A lesson is NAME.md, with its plug-in in NAME.ts beside it.`);
  const files = paths.map((path) => parseLessonFile(path, readText(path))).sort(inMenuOrder);
  const loaded = [];
  for (const file of files) loaded.push(await loadLesson(file, basename(resolve(folder))));
  return { lessons: loaded.map(({ lesson }) => lesson), firstPlugin: loaded[0].plugin };
}
