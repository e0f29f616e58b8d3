import type { JSX } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import { asLessonText } from '../lesson-text.ts';
import type { Action, Job } from '../messages.ts';
import type { LabData } from '../page-data.ts';
import { asDraft, type Draft, PLUGIN_FILE } from '../settings.ts';
import { download, hasLink, recall, remember, setLink, sharedInLink } from './drafts.ts';
import { Editor } from './editor.tsx';
import { LessonView } from './lesson-view.tsx';
import { type Attempt, OutcomeView, problemOf } from './outcome-view.tsx';
import { Runner } from './runner.ts';
import { Field, SettingsForm } from './settings-form.tsx';

/** Code from a link has a place of its own in the menu, so that it never overwrites the reader's edits of a lesson. */
const SHARED = 'shared';
const SHARED_TEXT = 'shared-text';
const ACTIONS: Record<Action, string> = { run: 'Run', check: 'Check', fuzz: 'Fuzz', step: 'Step' };

const draftOf = ({ code, settings }: Draft): Draft => ({ code, settings });
const isSame = (one: Draft, other: Draft): boolean => JSON.stringify(draftOf(one)) === JSON.stringify(draftOf(other));

/** All that the page shows. */
interface PageState {
  readonly id: string;
  readonly draft: Draft;
  readonly attempt?: Attempt;
  /** The place that the shown step came from. */
  readonly place?: string;
  readonly notice?: string;
}

/** A lesson, as the user left it. An unknown id gives the first. */
function stateFor({ lessons, opening }: LabData, wanted: unknown): PageState {
  const shared = wanted === SHARED && asDraft(recall(SHARED));
  if (shared) return { id: SHARED, draft: shared };
  const lesson = lessons.find(({ id }) => id === wanted) ?? lessons[0];
  const draft = asDraft(recall(lesson.id)) ?? draftOf(lesson);
  const attempt = isSame(draft, lessons[0]) ? { ...opening, job: { ...draft, action: 'run' as const } } : undefined;
  return { id: lesson.id, draft, attempt };
}

function stateAtAddress(data: LabData): PageState {
  const last = stateFor(data, recall('lesson'));
  if (!hasLink()) return last;
  const shared = sharedInLink();
  if (!shared) return { ...last, notice: 'This link is damaged or cut short, so its code cannot be shown.' };
  remember(SHARED, shared.draft);
  remember(SHARED_TEXT, shared.lesson ?? null);
  return { id: SHARED, draft: shared.draft };
}

export function App({ data }: { readonly data: LabData }): JSX.Element {
  const runner = useMemo(() => new Runner(data.packedWorker), []);
  const [state, setState] = useState(() => stateAtAddress(data));
  const update = (changes: Partial<PageState>): void => setState((before) => ({ ...before, ...changes }));
  const { id, draft, attempt, place, notice } = state;
  const lesson = data.lessons.find((each) => each.id === id);
  const text = lesson ?? asLessonText(recall(SHARED_TEXT));
  const isStale = attempt !== undefined && !isSame(attempt.job, draft);

  function start(job: Job): void {
    update({ attempt: { job }, place: undefined, notice: undefined });
    runner.start(job, (news) => setState((before) => ({ ...before, attempt: { ...before.attempt, ...news, job } })));
  }

  function stop(): void {
    runner.stop();
    setState((before) => ({ ...before, attempt: before.attempt && { ...before.attempt, done: true, stopped: true } }));
  }

  function open(next: PageState): void {
    runner.stop();
    setState(next);
    remember('lesson', next.id);
    // Only a lesson's unchanged code ever runs unasked.
    const isUnchanged = data.lessons.some((each) => each.id === next.id && isSame(each, next.draft));
    if (!next.attempt && isUnchanged) {
      start({ ...next.draft, action: 'run' });
      update({ notice: next.notice });
    }
  }

  useEffect(() => {
    open(state);
    addEventListener('hashchange', () => open(stateAtAddress(data)));
  }, []);

  function edit(changes: Partial<Draft>): void {
    const next = { ...draft, ...changes };
    if (isSame(next, draft)) return;
    setLink();
    const isSaved = remember(id, lesson && isSame(next, lesson) ? null : next);
    update({
      draft: next,
      notice: isSaved ? undefined : 'This browser will not store your edits. Keep them with Share or Download.',
    });
  }

  function share(): void {
    setLink({ draft, lesson: text });
    update({ notice: "The page's address now holds your code and settings." });
    navigator.clipboard?.writeText(location.href).then(
      () => update({ notice: "The page's address now holds your code and settings, and has been copied." }),
      () => {},
    );
  }

  function save(): void {
    const command = isStale ? undefined : attempt?.command;
    download(draft.code, command ?? `npx biglock list --plugin ${PLUGIN_FILE}`);
    const advice = command
      ? `Its last line is the command that repeats this result: ${command}`
      : 'Run or check it first, and the file will end with the command that repeats the result.';
    update({ notice: `Downloaded ${PLUGIN_FILE}. ${advice}` });
  }

  const form = { settings: draft.settings, onChange: (settings: Draft['settings']) => edit({ settings }) };
  return (
    <>
      <header>
        <h1>biglock lab</h1>
        <label for="lesson">Lesson</label>
        <select
          id="lesson"
          value={id}
          onChange={({ currentTarget }) => {
            setLink();
            open(stateFor(data, currentTarget.value));
          }}
        >
          {data.lessons.map((each, index) => (
            <option key={each.id} value={each.id}>
              {index + 1}. {each.title}
            </option>
          ))}
          {asDraft(recall(SHARED)) && <option value={SHARED}>Code from a link</option>}
        </select>
      </header>
      {!lesson && (
        <p class="to-try">
          <b>This code came from a link{text && `, with the text of “${text.title}”`}.</b> Read it first. It runs only
          when you ask, in a worker that is kept off the network.
        </p>
      )}
      {text && <LessonView {...text} />}
      <nav aria-label="Actions">
        {Object.entries(ACTIONS).map(([action, name]) => (
          <button key={action} class="action" onClick={() => start({ ...draft, action: action as Action })}>
            {name}
          </button>
        ))}
        <button disabled={!attempt || attempt.done} onClick={stop}>
          Stop
        </button>
        <Field {...form} name="machine" label="Machine" choices={data.machines} />
        <button onClick={share}>Share</button>
        <button onClick={save}>Download</button>
        {lesson && (
          <button disabled={isSame(lesson, draft)} onClick={() => edit(draftOf(lesson))}>
            Reset
          </button>
        )}
      </nav>
      <p class="notice" aria-live="polite">
        {notice}
      </p>
      <main>
        <section class="outcome" aria-label="Result">
          {attempt ? (
            <OutcomeView
              key={id}
              attempt={attempt}
              isStale={isStale}
              onPlace={(next) => update({ place: next })}
              onCurve={(curve) => start({ ...attempt.job, curve })}
            />
          ) : (
            <p class="small" role="status">
              Nothing has run yet. Press Run for a chart, Check or Fuzz for a verdict, or Step to watch the caches.
            </p>
          )}
        </section>
        <section class="source" aria-label="Plug-in">
          <SettingsForm data={data} {...form} />
          <Editor
            key={id}
            code={draft.code}
            reference={data.reference}
            place={isStale ? undefined : place}
            problem={attempt && !isStale ? problemOf(attempt) : undefined}
            onChange={(code) => edit({ code })}
          />
        </section>
      </main>
    </>
  );
}
