import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { ROOT } from '../../scripts/install.js';
import { nodesOf, PAGES, read, textOf } from './pages.ts';

/** As GitHub makes them. */
async function anchorsOf(markdown) {
  const slugs = (await nodesOf(markdown))
    .filter(({ type }) => type === 'heading')
    .map((heading) =>
      textOf(heading)
        .toLowerCase()
        .replace(/[^\p{L}\p{N} _-]/gu, '')
        .replaceAll(' ', '-'),
    );
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter((other) => other === slug).length;
    return earlier === 0 ? slug : `${slug}-${earlier}`;
  });
}

async function brokenLinks(page, markdown) {
  const urls = (await nodesOf(markdown)).flatMap(({ type, url, value }) =>
    type === 'html' ? [...value.matchAll(/(?:src|href)="([^"]+)"/g)].map(([, target]) => target) : (url ?? []),
  );
  const broken = [];
  for (const url of urls.filter((each) => !/^[a-z]+:/.test(each))) {
    const [file, anchor] = url.split('#');
    const target = join(dirname(page), file);
    if (target.startsWith('..') || !existsSync(join(ROOT, target))) broken.push(url);
    else if (anchor && !(await anchorsOf(file ? read(target) : markdown)).includes(anchor)) broken.push(url);
  }
  return broken;
}

it.each(PAGES)('the links of %s resolve', async (page) => {
  expect(await brokenLinks(page, read(page))).toEqual([]);
});

it('finds a missing file and a missing anchor', async () => {
  const markdown =
    '# A `b`, c\n\n[1](#a-b-c) [2](#d) ![3](gone.svg) [4](tutorial.md#gone) [5](../index.ts) <img src="e">';
  expect(await brokenLinks('docs/page.md', markdown)).toEqual(['#d', 'gone.svg', 'tutorial.md#gone', 'e']);
});
