import type { Figure } from './drawing.ts';
import { type Content, type Markup, markup, page } from './markup.ts';
import script from './page/main.ts?embed';
import style from './page/report.css?embed';

const slug = (title: string): string =>
  (title.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ['chart']).join('-').slice(0, 60);

/** A figure in a report. One that leaves out its title gets it from the page. */
export function shown({ title, svg, isTitled }: Figure): Markup {
  const caption = !isTitled && markup`<figcaption>${title}</figcaption>`;
  return markup`<figure>${caption}${svg}<button data-save="${slug(title)}.svg">Save as SVG</button></figure>`;
}

/** Figures as standalone SVG. The names are safe for files, and all different. */
export function svgFiles(figures: readonly Figure[]): { name: string; svg: string }[] {
  return figures.map(({ title, svg }, index) => ({ name: `${index + 1}-${slug(title)}`, svg: `${svg.text}\n` }));
}

interface Header {
  readonly name: string;
  readonly title: string;
  readonly lead: Content;
  readonly warnings: readonly string[];
}

/** One whose body is `false` is left out. */
export type Section = [title: string, body: Content];

export function reportPage({ name, title, lead, warnings }: Header, all: readonly Section[]): string {
  const sections = all.filter(([, content]) => content !== false);
  const body = markup`<header><p class="eyebrow">biglock / ${name}</p><h1>${title}</h1>
${lead}
${warnings.map((warning) => markup`<p class="warning">${warning}</p>`)}</header>
<nav>${sections.map(([heading]) => markup`<a href="#${slug(heading)}">${heading}</a>`)}</nav>
<main>${sections.map(([heading, content]) => markup`<section id="${slug(heading)}"><h2>${heading}</h2>${content}</section>\n`)}</main>
<div id="tooltip" role="tooltip" hidden></div>`;
  return page({ title, style, script, body }).join('');
}
