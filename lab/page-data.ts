import type { LessonText } from './lesson-text.ts';
import type { Lesson, PageData } from './messages.ts';

export type LabLesson = Lesson & LessonText;

/** One name that the editor can complete. */
export interface ApiEntry {
  readonly name: string;
  /** What follows the name in its declaration, such as a function's parameters. */
  readonly detail: string;
  readonly doc: string;
}

/** What scripts/reference.js finds in the source. */
export interface ApiReference {
  readonly exports: readonly ApiEntry[];
  /** By the name before the dot: an export such as `arg`, or a usual name such as `cpu`. */
  readonly members: Readonly<Record<string, readonly ApiEntry[]>>;
}

/** All that the page finds in its own file. */
export interface LabData extends PageData {
  readonly lessons: readonly LabLesson[];
  readonly reference: ApiReference;
}
