import { scaleLinear, type ScaleLinear } from 'd3-scale';
import type { IpiEvent, TraceEvent } from '../../../experiments/trace/events.ts';
import { whole } from '../../../support/printing.ts';
import { colourOf } from '../colours.ts';
import { trackOf } from '../tracks.ts';
import { titleOf } from '../wording.ts';

export const GUTTER = 76;
const AXIS = 26;
const LANE_GAP = 8;
const ROW_HEIGHTS = { least: 7, most: 22, forText: 13 };
const LEAST_PIXELS = { abort: 1, hold: 0.5, entry: 0, commit: 0 };
const NEAR_PIXELS = 3;
const INK = '#1f2328';
const RULE = '#d9dde2';

/** Draws the lanes. The canvas covers only what is scrolled into view, so a thousand cores cost no more than ten. */
export class Lanes {
  /** From cycles to pixels. */
  x: ScaleLinear<number, number> = scaleLinear();
  scrollTop = 0;
  selected: TraceEvent | undefined;
  private readonly tracks: number[];
  private readonly pen: CanvasRenderingContext2D;
  private rowHeight = ROW_HEIGHTS.most;

  constructor(
    private readonly canvas: HTMLCanvasElement,
    private readonly events: readonly TraceEvent[],
    private readonly cores: number,
  ) {
    this.tracks = [...new Set(events.map(trackOf))].sort();
    this.pen = canvas.getContext('2d') as CanvasRenderingContext2D;
  }

  /** Fits the rows to a view of this size, and returns the height of all the lanes. */
  resize(width: number, height: number): number {
    const fitting = Math.floor(((height - AXIS) / this.cores - LANE_GAP) / Math.max(1, this.tracks.length));
    this.rowHeight = Math.max(ROW_HEIGHTS.least, Math.min(ROW_HEIGHTS.most, fitting));
    this.canvas.width = width * devicePixelRatio;
    this.canvas.height = height * devicePixelRatio;
    this.canvas.style.width = `${width}px`;
    this.canvas.style.height = `${height}px`;
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    return AXIS + this.cores * this.laneHeight;
  }

  /** Where an event's row begins, on its own core or on another. */
  topOf(event: TraceEvent, core = event.core): number {
    return this.laneTop(core) + this.tracks.indexOf(trackOf(event)) * this.rowHeight;
  }

  /** What is at a point of the canvas. An IPI lies on top, and is picked where it is sent. */
  eventAt(x: number, y: number): TraceEvent | undefined {
    if (x < GUTTER || y < AXIS) return undefined;
    const inRow = this.visible().filter((event) => y >= this.topOf(event) && y < this.topOf(event) + this.rowHeight);
    const within = (slack: number): TraceEvent | undefined =>
      inRow.find(({ event, start, end }) => event !== 'ipi' && x >= this.x(start) - slack && x <= this.x(end) + slack);
    const ipi = inRow.find(({ event, start }) => event === 'ipi' && Math.abs(this.x(start) - x) <= NEAR_PIXELS);
    return ipi ?? within(0) ?? within(NEAR_PIXELS);
  }

  draw(): void {
    const { pen, selected } = this;
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const ipis: IpiEvent[] = [];
    pen.clearRect(0, 0, width, height);
    pen.font = '12px system-ui, sans-serif';
    pen.textBaseline = 'middle';
    for (const event of this.visible()) {
      if (event.event === 'ipi') ipis.push(event);
      else if (this.topOf(event) > 0 && this.topOf(event) < height) this.drawSpan(event);
    }
    for (const ipi of ipis) this.drawArrow(ipi, ipi.core, ipi.start, ipi.to, ipi === selected ? 2.5 : 1);
    if (selected && selected.event !== 'ipi') this.drawSelection(selected);
    this.drawMargins(width, height);
  }

  private get laneHeight(): number {
    return this.tracks.length * this.rowHeight + LANE_GAP;
  }

  private laneTop(core: number): number {
    return AXIS + LANE_GAP / 2 + core * this.laneHeight - this.scrollTop;
  }

  private visible(): TraceEvent[] {
    const [from, to] = this.x.domain();
    return this.events.filter(({ start, end }) => end >= from && start <= to);
  }

  private box(event: TraceEvent): { left: number; top: number; width: number; height: number } {
    const left = Math.max(GUTTER, this.x(event.start));
    const right = Math.min(this.canvas.width, this.x(event.end));
    return { left, top: this.topOf(event), width: right - left, height: this.rowHeight - 1 };
  }

  private drawSpan(span: Exclude<TraceEvent, IpiEvent>): void {
    const { pen } = this;
    const { fill, ink } = colourOf(span);
    const { left, top, width, height } = this.box(span);
    pen.fillStyle = fill;
    // A lone abort must show at any scale, and neighbours of one colour need a gap between them.
    const drawn = span.event === 'activity' ? width : Math.max(width - 1, Math.min(width, 2), LEAST_PIXELS[span.event]);
    pen.fillRect(left, top, drawn, height);
    if (width < 24 || this.rowHeight < ROW_HEIGHTS.forText) return;
    const title = titleOf(span);
    const fits = (text: string): boolean => pen.measureText(text).width < width - 7;
    const text = [title, span.event === 'abort' ? span.cause : `${title.slice(0, 4)}…`].find(fits);
    pen.fillStyle = ink;
    pen.fillText(text ?? '', left + 3, top + height / 2 + 1);
  }

  private drawSelection(event: TraceEvent): void {
    this.pen.strokeStyle = INK;
    this.pen.lineWidth = 2.5;
    const { left, top, width, height } = this.box(event);
    if (width >= 0) this.pen.strokeRect(left, top, width, height);
    if (event.event !== 'abort' || event.otherCore === undefined) return;
    this.drawArrow(event, event.otherCore, event.end, event.core, 2);
  }

  /** From one core at some time, to another at the event's end. */
  private drawArrow(event: TraceEvent, from: number, time: number, to: number, thickness: number): void {
    const { pen } = this;
    const x1 = this.x(time);
    const y1 = this.topOf(event, from) + this.rowHeight / 2;
    const x2 = this.x(event.end);
    const y2 = this.topOf(event, to) + this.rowHeight / 2;
    const angle = Math.atan2(y2 - y1, x2 - x1);
    pen.strokeStyle = INK;
    pen.lineWidth = thickness;
    pen.beginPath();
    pen.arc(x1, y1, 2, 0, 2 * Math.PI);
    for (const barb of [angle - 0.4, angle + 0.4]) {
      pen.lineTo(x2, y2);
      pen.lineTo(x2 - 8 * Math.cos(barb), y2 - 8 * Math.sin(barb));
    }
    pen.stroke();
  }

  private drawMargins(width: number, height: number): void {
    const { pen } = this;
    pen.clearRect(0, 0, GUTTER, height);
    for (let core = 0; core < this.cores; core++) {
      pen.fillStyle = RULE;
      pen.fillRect(0, this.laneTop(core + 1) - LANE_GAP / 2 - 1, width, 1);
      pen.fillStyle = INK;
      pen.fillText(`core ${core}`, 8, this.laneTop(core) + (this.laneHeight - LANE_GAP) / 2);
    }
    pen.clearRect(0, 0, width, AXIS);
    pen.fillText('cycles', 8, AXIS / 2);
    for (const time of this.x.ticks(width / 140).filter(Number.isInteger)) {
      pen.fillRect(this.x(time), AXIS / 4, 1, (AXIS * 3) / 4);
      const label = whole(time);
      const left = this.x(time) + 4;
      // Part of a number would read as another number.
      if (left + pen.measureText(label).width <= width) pen.fillText(label, left, AXIS / 2);
    }
  }
}
