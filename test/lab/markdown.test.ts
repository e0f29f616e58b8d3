import { expect, it } from 'vitest';
import { asLessonText } from '../../lab/lesson-text.ts';
import { parseMarkdown } from '../../lab/markdown.ts';

const node = (tag, ...children) => ({ tag, children });

it('reads headings, paragraphs, lists and code', () => {
  const text = '# One\ntwo\nthree\n\n- a\n  b\n- c\n\n1. d\n\n```ts\n# <e>\n\n| f\n```\ng';
  expect(parseMarkdown(text)).toMatchObject([
    node('h3', 'One'),
    node('p', 'two\nthree'),
    node('ul', node('li', 'a\nb'), node('li', 'c')),
    node('ol', node('li', 'd')),
    node('pre', '# <e>\n\n| f'),
    node('p', 'g'),
  ]);
});

it.each([
  ['`yield*` and `function*`', [node('code', 'yield*'), ' and ', node('code', 'function*')]],
  ['**`yield*`** _is_ *it*', [node('strong', node('code', 'yield*')), ' ', node('em', 'is'), ' ', node('em', 'it')]],
  ['2 * 3 * 4 < a_b_c', ['2 * 3 * 4 < a_b_c']],
  ['`<b>` \\<i>', [node('code', '<b>'), ' ', '<', 'i>']],
  ['[a](https://example.org/b_(c))', [{ ...node('a', 'a'), href: 'https://example.org/b_(c)' }]],
  ['<https://example.org>', [{ ...node('a', 'https://example.org'), href: 'https://example.org' }]],
])('reads %s', (text, children) => {
  expect(parseMarkdown(text)).toMatchObject([node('p', ...children)]);
});

it.each([
  ['<script>alert(1)</script>', 'HTML'],
  ['**a <img src=x onerror=alert(1)>**', 'HTML'],
  ['[a](javascript:alert(1))', 'https://'],
  ['[a]( JavaScript:alert(1)//https://example.org)', 'https://'],
  ['[a](data:text/html,b)', 'https://'],
  ['<javascript:alert(1)>', 'https://'],
  ['[a]\n\n[a]: javascript:alert(1)', 'https://'],
  ['> - <b>', 'HTML'],
  ['![a](https://example.org/a.png)', 'image'],
  ['| a | b |\n| - | - |', 'table'],
  ['```\nunended', 'to end it'],
])('refuses %s at its line, in a file or in a link', (bad, cause) => {
  const text = `Fine.\n\nAlso fine,\n${bad}`;
  expect(() => parseMarkdown(text)).toThrow(
    expect.objectContaining({ line: 4, message: expect.stringContaining(cause) }),
  );
  expect(asLessonText({ title: 'A', text: '', toTry: '', answer: text })).toBeUndefined();
});
