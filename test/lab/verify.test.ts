import { expect, it } from 'vitest';
import counting from '../../lab/lessons/false-sharing.ts';
import { DEFAULT_SETTINGS } from '../../lab/settings.ts';
import { runCheck, runFuzz } from '../../lab/verify.ts';

it.each([
  ['Check', runCheck, { scenario: 'mutex' }, 1],
  ['Check', runCheck, { scenario: 'count-once' }, 0],
  ['Fuzz', runFuzz, { runs: '1' }, 1],
])("%s says when a pass is not of the user's code: %#", (_name, action, settings, notes) => {
  const outcome = {};
  action(counting, { ...DEFAULT_SETTINGS, ...settings }, (news) => Object.assign(outcome, news));
  expect(outcome.findings[0].verdict).toBe('pass');
  expect(outcome.notes).toHaveLength(notes);
});
