import { scaleLinear } from 'd3-scale';
import { select } from 'd3-selection';
import { type D3ZoomEvent, zoom, zoomIdentity } from 'd3-zoom';
import type { TraceEvent, TraceFooter, TraceHeader } from '../../../experiments/trace/events.ts';
import { whole } from '../../../support/printing.ts';
import { showTooltip } from '../../page/tooltip.ts';
import { factsOf, titleOf, warningsOf } from '../wording.ts';
import { GUTTER, Lanes } from './lanes.ts';

// This runs in the reader's browser.

/** The page opens on about this many events for each core, which is few enough to read their names. */
const OPENING_EVENTS = 24;
const NARROWEST_CYCLES = 50;

const byId = (id: string): HTMLElement => document.getElementById(id) as HTMLElement;
const element = (tag: string, textContent = '', className = ''): HTMLElement =>
  Object.assign(document.createElement(tag), { textContent, className });

const { header, events, footer } = JSON.parse(byId('trace').textContent) as {
  header: TraceHeader;
  events: TraceEvent[];
  footer: TraceFooter;
};
const first = events.reduce((earliest, { start }) => Math.min(earliest, start), events[0]?.start ?? 0);
const last = events.reduce((latest, { end }) => Math.max(latest, end), first + 1);
const aborts = events.filter(({ event }) => event === 'abort').sort((a, b) => a.end - b.end);

const viewport = byId('lanes');
const canvas = select(document.querySelector('canvas') as HTMLCanvasElement);
const lanes = new Lanes(canvas.node() as HTMLCanvasElement, events, header.cores);
const unzoomed = scaleLinear().domain([first, last]);
const zoomer = zoom<HTMLCanvasElement, unknown>()
  .scaleExtent([1, Math.max(1, (last - first) / NARROWEST_CYCLES)])
  .clickDistance(4)
  // Over the names of the cores, the wheel scrolls through the lanes.
  .filter(({ offsetX, button }: MouseEvent) => !button && !(offsetX < GUTTER))
  .on('zoom', ({ transform }: D3ZoomEvent<HTMLCanvasElement, unknown>) => {
    lanes.x = transform.rescaleX(unzoomed);
    byId('view').textContent = `Cycles ${lanes.x.domain().map(whole).join(' to ')}, of ${whole(last)}`;
    lanes.draw();
  });

function show(from: number, to: number): void {
  const scale = (last - first) / Math.min(last - first, to - from);
  const left = unzoomed(Math.max(first, Math.min(from, last - (to - from))));
  canvas.call((target) => zoomer.transform(target, zoomIdentity.translate(GUTTER - scale * left, 0).scale(scale)));
}

function layOut(from: number, to: number): void {
  // The first call settles whether there is a scroll bar, which takes some of the width.
  byId('extent').style.height = `${lanes.resize(viewport.clientWidth, viewport.clientHeight)}px`;
  lanes.resize(viewport.clientWidth, viewport.clientHeight);
  const extent: [[number, number], [number, number]] = [
    [GUTTER, 0],
    [viewport.clientWidth, 0],
  ];
  unzoomed.range([GUTTER, viewport.clientWidth]);
  zoomer.extent(extent).translateExtent(extent);
  show(from, to);
}

function choose(event: TraceEvent | undefined): void {
  if (!event) return;
  const facts = element('dl');
  for (const [label, value] of factsOf(event)) facts.append(element('dt', label), element('dd', value));
  byId('details').replaceChildren(element('h2', `Core ${event.core} · ${titleOf(event)}`), facts);
  lanes.selected = event;
  lanes.draw();
}

/** Goes from the selected abort, or else from the left of the view, and round again at the ends. */
function stepThroughAborts(step: 1 | -1): void {
  const [from, to] = lanes.x.domain();
  const current = lanes.selected ? aborts.indexOf(lanes.selected) : -1;
  const firstInView = aborts.findIndex(({ start }) => start >= from);
  const ahead = Math.max(0, firstInView);
  const index = current >= 0 ? current + step : ahead + Math.min(0, step);
  const abort = aborts.at(index % aborts.length) as TraceEvent;
  const length = abort.end - abort.start;
  const span = Math.max(2 * length, Math.min(to - from, 40 * length));
  if (abort.start < from || abort.end > to || span < to - from) show(abort.end - span / 2, abort.end + span / 2);
  const top = lanes.topOf(abort);
  if (top < 0 || top > viewport.clientHeight) viewport.scrollTop += top - viewport.clientHeight / 2;
  choose(abort);
}

const BUTTONS: Record<string, () => void> = {
  'zoom-in': () => zoomer.scaleBy(canvas, 2),
  'zoom-out': () => zoomer.scaleBy(canvas, 1 / 2),
  whole: () => show(first, last),
  previous: () => stepThroughAborts(-1),
  next: () => stepThroughAborts(1),
};

for (const [id, action] of Object.entries(BUTTONS)) byId(id).addEventListener('click', action);
for (const id of ['previous', 'next']) byId(id).toggleAttribute('disabled', aborts.length === 0);
byId('warnings').append(...warningsOf(footer).map((warning) => element('p', warning, 'warning')));

canvas
  .call(zoomer)
  .on('dblclick.zoom', null)
  .on('click', (click: MouseEvent) => choose(lanes.eventAt(click.offsetX, click.offsetY)))
  .on('pointerleave', (leave: MouseEvent) => showTooltip(leave, undefined))
  .on('pointermove', (move: MouseEvent) => {
    const event = move.buttons === 0 ? lanes.eventAt(move.offsetX, move.offsetY) : undefined;
    showTooltip(move, event && `${titleOf(event)}\n${whole(event.end - event.start)} cycles`);
  });
viewport.addEventListener('scroll', () => {
  lanes.scrollTop = viewport.scrollTop;
  lanes.draw();
});
addEventListener('resize', () => layOut(...(lanes.x.domain() as [number, number])));

// An invalid run opens at its end, where it went wrong.
const opening = ((last - first) * OPENING_EVENTS * header.cores) / Math.max(1, events.length);
const warm = footer.measuredFrom !== null && footer.measuredFrom < last ? footer.measuredFrom : first;
const start = footer.valid ? warm : last;
layOut(start, start + opening);
