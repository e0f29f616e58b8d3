import {
  card,
  CHARACTER_WIDTH,
  type Drawing,
  type Figure,
  flow,
  FONT_SIZE,
  grid,
  moved,
  MUTED,
  NOTE_SIZE,
} from './drawing.ts';
import { markup } from './markup.ts';

const PADDING = 8;
const TITLE = { size: 17, row: 22, attributes: markup`font-weight="bold"` };
const SMALL_PRINT = { size: NOTE_SIZE, row: 16, attributes: markup`fill="${MUTED}"` };
/** There is no browser here to measure text. This is a generous mean, as a share of the font's size. */
const LETTER = CHARACTER_WIDTH / FONT_SIZE;
const SHRINK_STEP = 1.05;

export interface Size {
  readonly width: number;
  readonly height: number;
}

export interface FigureParts {
  readonly title: string;
  readonly subtitle: string;
  readonly isTitled: boolean;
  readonly legend: readonly Drawing[];
  readonly notes: readonly string[];
  /** The least room in which the plot and its labels can be read. */
  readonly least: Size;
  plot(size: Size): Drawing;
}

/** Text, with as many words to a line as fit. */
function paragraph(text: string, width: number, { size, row, attributes }: typeof TITLE): Drawing {
  const lines: string[] = [];
  for (const word of text.split(/\s+/)) {
    const joined = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && joined.length * LETTER * size <= width) lines[lines.length - 1] = joined;
    else lines.push(word);
  }
  const texts = lines.map((line, index) => markup`<text y="${index * row + size}">${line}</text>`);
  const content = markup`<g text-anchor="start" font-size="${size}" ${attributes}>${texts}</g>`;
  return { width, height: lines.length * row, content };
}

/** Undefined if the parts do not fit. */
function layOut(parts: FigureParts, { width, height }: Size): Drawing | undefined {
  const { title, subtitle, isTitled, legend, notes, least } = parts;
  const above = isTitled ? [paragraph(title, width, TITLE), paragraph(subtitle, width, SMALL_PRINT)] : [];
  const below = [flow(legend, width), ...notes.map((note) => paragraph(note, width, SMALL_PRINT))];
  const stack = (drawings: readonly Drawing[]): Drawing => grid(drawings.map((drawing) => [drawing]));
  const rest = stack([...above, ...below]);
  const room = { width, height: height - rest.height };
  if (Math.max(rest.width, least.width) > room.width || least.height > room.height) return undefined;
  return stack([...above, parts.plot(room), ...below]);
}

/** A figure of exactly this size, with its legend underneath. Where that is too small, all of it is drawn smaller. */
export function sizedFigure(parts: FigureParts, size: Size): Figure {
  for (let scale = 1; ; scale *= SHRINK_STEP) {
    const view = { width: Math.round(size.width * scale), height: Math.round(size.height * scale) };
    const body = layOut(parts, { width: view.width - 2 * PADDING, height: view.height - 2 * PADDING });
    if (!body) continue;
    const svg = card(parts.title, { ...view, content: moved(body, PADDING, PADDING) }, size);
    return { title: parts.title, svg, isTitled: parts.isTitled };
  }
}
