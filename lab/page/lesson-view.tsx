import { h, type JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import type { LessonText } from '../lesson-text.ts';
import { type Content, parseMarkdown } from '../markdown.ts';

function view(content: Content, key: number): JSX.Element | string {
  if (typeof content === 'string') return content;
  const { tag, href, children } = content;
  return h(tag, { key, ...(href && { href, target: '_blank', rel: 'noreferrer' }) }, children.map(view));
}

function Markdown({ text }: { readonly text: string }): JSX.Element {
  const contents = useMemo(() => parseMarkdown(text), [text]);
  return <>{contents.map(view)}</>;
}

export function LessonView({ text, toTry, answer }: LessonText): JSX.Element {
  return (
    <section class="lesson">
      <div>
        <Markdown text={text} />
      </div>
      {toTry && (
        <div class="to-try">
          <b>Try this.</b> <Markdown text={toTry} />
          {answer && (
            <details class="answer" key={answer}>
              <summary>Answer</summary>
              <Markdown text={answer} />
            </details>
          )}
        </div>
      )}
    </section>
  );
}
