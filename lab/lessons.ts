import type { Plugin } from '../plugins/catalog.ts';
import { inMenuOrder, isLessonFile, parseLessonFile } from './lesson-file.ts';
import files from './lessons/README.md?folder';
import firstPlugin from './lessons/yield.ts';
import type { LabLesson } from './page-data.ts';

/** The lessons of one lab, in the order of its menu. */
export interface Course {
  readonly lessons: readonly LabLesson[];
  /** The first lesson's code, loaded. */
  readonly firstPlugin: Plugin;
}

/** The lessons in lab/lessons/. Browsers keep drafts under these ids, so a file must keep its name. */
export function builtInCourse(): Course {
  const lessons = Object.keys(files)
    .filter(isLessonFile)
    .map((name) => parseLessonFile(name, files[name]))
    .sort(inMenuOrder)
    .map(({ path, lesson }) => {
      const id = path.replace(/\.md$/, '');
      return { ...lesson, id, code: files[`${id}.ts`] };
    });
  return { lessons, firstPlugin };
}
