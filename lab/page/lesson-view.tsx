import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import type { LessonText } from '../lesson-text.ts';
import { type Block, type Inline, parseMarkdown } from '../markdown.ts';

function inlineView(inline: Inline, key: number): JSX.Element | string {
  if (typeof inline === 'string') return inline;
  const children = inline.children.map(inlineView);
  if (inline.tag !== 'a') return <inline.tag key={key}>{children}</inline.tag>;
  return (
    <a key={key} href={inline.href} target="_blank" rel="noreferrer">
      {children}
    </a>
  );
}

function blockView(block: Block, key: number): JSX.Element {
  const children =
    'items' in block
      ? block.items.map((item, index) => <li key={index}>{item.map(inlineView)}</li>)
      : block.children.map(inlineView);
  return <block.tag key={key}>{children}</block.tag>;
}

function Markdown({ text }: { readonly text: string }): JSX.Element {
  const blocks = useMemo(() => parseMarkdown(text), [text]);
  return <>{blocks.map(blockView)}</>;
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
