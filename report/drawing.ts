import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom/worker';
import { Markup, markup, xmlSafe } from './markup.ts';
import type { Look } from './palette.ts';

/** Part of a figure, with its top left corner at the origin. */
export interface Drawing {
  readonly width: number;
  readonly height: number;
  readonly content: Markup;
}

/** A chart as a standalone SVG, with its legend inside. */
export interface Figure {
  readonly title: string;
  readonly svg: Markup;
  /** Whether the title is inside too. */
  readonly isTitled: boolean;
}

export interface LegendEntry extends Partial<Look> {
  readonly label: string;
  readonly colour: string;
  readonly hollow?: boolean;
}

const INK = '#1f2328';
export const MUTED = '#59636e';
export const FONT_SIZE = 13;
export const NOTE_SIZE = 11.5;
/** There is no browser here to measure text, so this is a generous mean. */
export const CHARACTER_WIDTH = 0.54 * FONT_SIZE;
const PADDING = 16;
const HEADING_HEIGHT = 58;
const LEGEND_ROW = 21;
const NOTE_ROW = 16;
const SWATCH = 30;

const { document } = parseHTML('<!doctype html><html></html>') as unknown as { document: Document };

/** Runs Plot, and keeps only the marks. */
export function draw(options: Plot.PlotOptions & { width: number; height: number }): Drawing {
  const svg = Plot.plot({ document, ...options });
  svg.querySelector('style')?.remove();
  // A hundredth of a pixel is enough, and makes the file a third smaller.
  const text = svg.innerHTML.replace(/<[^>]+>/g, (tag) => tag.replace(/(\d\.\d\d)\d+/g, '$1'));
  return { width: options.width, height: options.height, content: new Markup(xmlSafe(text)) };
}

export const moved = ({ content }: Drawing, x: number, y: number): Markup =>
  markup`<g transform="translate(${x},${y})">${content}</g>`;

/** Lays drawings out in rows. */
export function grid(rows: readonly (readonly Drawing[])[]): Drawing {
  const parts: Markup[] = [];
  let width = 0;
  let height = 0;
  for (const row of rows) {
    let x = 0;
    for (const drawing of row) {
      parts.push(moved(drawing, x, height));
      x += drawing.width;
    }
    width = Math.max(width, x);
    height += Math.max(0, ...row.map((drawing) => drawing.height));
  }
  return { width, height, content: markup`${parts}` };
}

/** Lays drawings out from left to right, with as many to a row as fit. */
export function flow(drawings: readonly Drawing[], width: number): Drawing {
  const rows: Drawing[][] = [];
  for (const drawing of drawings) {
    const last = rows.at(-1);
    if (last && grid([[...last, drawing]]).width <= width) last.push(drawing);
    else rows.push([drawing]);
  }
  return grid(rows);
}

/** An entry shows a line if it has a dash, and a marker if it has a shape. With neither it is a block of colour. */
export function legendEntry({ label, colour, shape, dash, hollow }: LegendEntry): Drawing {
  const middle = LEGEND_ROW / 2;
  const width = Math.ceil(SWATCH + PADDING + CHARACTER_WIDTH * (label.length + 1));
  const marker = { x: SWATCH / 2, y: middle, r: hollow ? 5.5 : 4, [hollow ? 'stroke' : 'fill']: colour };
  const marks: Plot.Markish[] = [];
  if (dash)
    marks.push(Plot.ruleY([middle], { x1: 0, x2: SWATCH, stroke: colour, strokeWidth: 2, strokeDasharray: dash }));
  if (shape) marks.push(Plot.dot([0], { ...marker, symbol: shape }));
  if (!dash && !shape)
    marks.push(Plot.ruleY([middle], { x1: SWATCH / 2, x2: SWATCH, stroke: colour, strokeWidth: 13 }));
  marks.push(Plot.text([label], { x: SWATCH + 7, y: middle, textAnchor: 'start' }));
  const pixels = { type: 'identity', axis: null } as const;
  return draw({ width, height: LEGEND_ROW, margin: 0, x: pixels, y: pixels, marks });
}

/** A drawing as an SVG of some size, on a white card that keeps it readable on a dark page. */
export function card(title: string, drawing: Drawing, size: Omit<Drawing, 'content'> = drawing): Markup {
  const { width, height, content } = drawing;
  return markup`<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="${title}"
  width="${size.width}" height="${size.height}" viewBox="0 0 ${width} ${height}" color="${INK}" fill="currentColor"
  font-family="Helvetica, Arial, sans-serif" font-size="${FONT_SIZE}" text-anchor="middle">
<rect width="${width}" height="${height}" rx="8" fill="#ffffff"/>
${content}
</svg>`;
}

/** Puts a title above a drawing and notes below it. The figure is as large as they need. */
export function figure(
  title: string,
  subtitle: string,
  body: Drawing,
  notes: readonly string[] = [],
  isTitled = true,
): Figure {
  const headingLength = isTitled ? Math.max(1.35 * title.length, subtitle.length) : 0;
  const longest = Math.max(headingLength, ...notes.map(({ length }) => 0.9 * length));
  const width = Math.ceil(Math.max(body.width, CHARACTER_WIDTH * longest)) + 2 * PADDING;
  const top = isTitled ? HEADING_HEIGHT : PADDING;
  const below = (lines: number): number => top + body.height + lines * NOTE_ROW;
  const height = below(notes.length) + PADDING * 0.75;
  const heading = markup`<text x="${PADDING}" y="28" text-anchor="start" font-size="17" font-weight="bold">${title}</text>
<text x="${PADDING}" y="47" text-anchor="start" fill="${MUTED}">${subtitle}</text>
`;
  const footnotes = notes.map((note, index) => markup`<text x="${PADDING}" y="${below(index + 1)}">${note}</text>`);
  const content = markup`${isTitled && heading}${moved(body, PADDING, top)}
<g text-anchor="start" font-size="${NOTE_SIZE}" fill="${MUTED}">${footnotes}</g>`;
  return { title, svg: card(title, { width, height, content }), isTitled };
}
