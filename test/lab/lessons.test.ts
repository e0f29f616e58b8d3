import { expect, it } from 'vitest';
import { parseLessonFile } from '../../lab/lesson-file.ts';
import { checkSettings } from '../../lab/lesson-settings.ts';
import { builtInCourse } from '../../lab/lessons.ts';
import { DEFAULT_SETTINGS } from '../../lab/settings.ts';

const RELEASED = 'test-and-set ttas backoff ticket mcs elision strategies false-sharing syscall'.split(' ');
const withFront = (front, body = '') => `---\ntitle: A\n${front}---\n${body}`;

it('keeps the ids that drafts are stored under, and has a question and an answer in each lesson', async () => {
  const { lessons, firstPlugin } = builtInCourse();
  expect(lessons.map(({ id }) => id)).toEqual(['yield', ...RELEASED, 'linearizability', 'partitioned']);
  expect(firstPlugin).toBe((await import('../../lab/lessons/yield.ts')).default);
  for (const { toTry, answer, code } of lessons) {
    expect(toTry).toContain('?');
    expect(answer).not.toBe('');
    expect(code).toContain('definePlugin');
  }
});

it('reads the settings as text, and splits the sections', () => {
  const body = 'One.\n\n```\n## Answer\n```\n\n## Try this\n\nTwo?\n\n## answer\nThree.';
  expect(parseLessonFile('a.md', withFront('order: 2\nsettings:\n  cores: 1,2\n  seed: 07\n', body))).toMatchObject({
    order: 2,
    lesson: {
      title: 'A',
      settings: { ...DEFAULT_SETTINGS, cores: '1,2', seed: '07' },
      text: 'One.\n\n```\n## Answer\n```',
      toTry: 'Two?',
      answer: 'Three.',
    },
  });
});

it.each([
  ['Text.', /^a.md:1: a lesson starts with/],
  ['---\n---\n', /^a.md:1: a lesson needs a title/],
  [withFront('title: B\n'), /^a.md:3: this is not YAML/],
  [withFront('setings:\n'), /^a.md:3: Unknown key "setings". Did you mean "settings"/],
  [withFront('order: first\n'), /^a.md:3: order must be a number/],
  [withFront('settings: none\n'), /^a.md:3: give each setting on a line/],
  [withFront('settings:\n  ops: 5\n  core: 2\n'), /^a.md:5: Unknown setting "core". Did you mean "cores"/],
  [withFront('settings:\n  cores: [1, 2]\n'), /^a.md:4: this must be plain text/],
  [withFront('', '\n## Try this\n\nA\n<b>'), /^a.md:8: a lesson cannot have HTML/],
  [withFront('', '## Answer\n'), /^a.md:4: "Answer" must come after "Try this"/],
  [withFront('', '## Try this\n## Try this\n'), /^a.md:5: a lesson has only one "Try this"/],
])('refuses a bad file at its line: %#', (source, message) => {
  expect(() => parseLessonFile('a.md', source)).toThrow(message);
});

it.each([
  ['machine: hasvell', 'haswell'],
  ['workload: spinlok', 'spinlock'],
  ['locks: tas,msc', 'msc'],
  ['set: thinck=1', 'think'],
  ['cores: many', 'cores'],
  ['scenario: mutx', 'mutex'],
  ['memory: x87', 'x87'],
  ['checkSet: runds=1', 'rounds'],
  ['stepCores: 0', 'stepCores'],
  ['plot: speed', 'fairness'],
])('refuses the setting %s at its line', (setting, cause) => {
  const file = parseLessonFile('a.md', withFront(`settings:\n  ops: 5\n  ${setting}\n  seed: 2\n`));
  expect(() => checkSettings(file, {})).toThrow(new RegExp(`^a.md:5: [^]*${cause}`));
});
