import { median } from 'simple-statistics';
import { expect, it } from 'vitest';
import { nodesOf, read } from './pages.ts';

/** A page's text, without its line breaks and the padding of its tables. */
const prose = (page) => read(page).replace(/\s+/g, ' ');

it('the README and the validation page give the median of the predicted figures in the table', () => {
  const rows = read('docs/validation.md').matchAll(/\| [+-]?(\d+)% \| predicted \|/g);
  const errors = [...rows].map(([, error]) => Number(error));
  const error = Math.round(median(errors));
  expect(prose('docs/validation.md')).toContain(`median error of all ${errors.length} predicted figures is ${error}%`);
  expect(prose('README.md')).toContain(
    `All ${errors.length} published figures that nothing was fitted to | median error ${error}%`,
  );
});

it('the README and the tutorial agree on how long the tutorial takes', () => {
  const [, time] = /In (.+?) you will/.exec(prose('docs/tutorial.md'));
  expect(prose('README.md')).toContain(`fuzzes it, in ${time}.`);
});

it('each term of the glossary links to a page that says more', () => {
  const entries = read('docs/glossary.md').split('\n### ').slice(1);
  expect(entries.length).toBeGreaterThan(50);
  expect(entries.filter((entry) => !/\]\([\w-]+\.md/.test(entry))).toEqual([]);
});

it('docs/extending.md names every export', async () => {
  const lists = [...read('index.ts').matchAll(/^export (?:type )?\{([^}]+)\}/gm)];
  const names = lists.flatMap(([, list]) => list.match(/\w+(?=,|\s*$)/g));
  const nodes = await nodesOf(read('docs/extending.md'));
  const code = nodes.filter(({ type }) => type === 'code' || type === 'inlineCode');
  const named = new Set(code.flatMap(({ value }) => value.match(/\w+/g) ?? []));
  expect(names).toContain('KernelContext');
  expect(names.filter((name) => !named.has(name))).toEqual([]);
});
