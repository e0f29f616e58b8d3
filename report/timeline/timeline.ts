import type { TraceHeader, TraceWriter } from '../../experiments/trace/events.ts';
import { settingsLabel } from '../labels.ts';
import { type Markup, markup, page } from '../markup.ts';
import { EVENT_COLOURS } from './colours.ts';
import script from './page/main.ts?embed';
import style from './page/timeline.css?embed';

/** JSON that cannot end the script element around it. */
const inert = (value: object): string => JSON.stringify(value).replaceAll('<', '\\u003c');

function body(title: string, { command, machine, gigahertz }: TraceHeader): Markup {
  const keys = Object.values(EVENT_COLOURS).map(
    ({ label, fill }) => markup`<span><i class="key" style="background:${fill}"></i>${label}</span>`,
  );
  return markup`<header><p class="eyebrow">biglock / trace</p><h1>${title}</h1>
<p class="small"><code>${command}</code><br>Simulated on ${machine} at ${gigahertz} GHz.</p><div id="warnings"></div></header>
<div class="controls">
<button id="zoom-in">Zoom in</button><button id="zoom-out">Zoom out</button><button id="whole">Whole trace</button>
<button id="previous">Previous abort</button><button id="next">Next abort</button><output id="view" class="small"></output>
</div>
<div class="controls small">${keys}<span>↘ IPI</span></div>
<div id="lanes"><div id="extent"><canvas role="img" aria-label="A timeline with one lane for each core"></canvas></div></div>
<aside id="details" aria-live="polite"><p class="small">Scroll to zoom, drag to move, and click on anything to see what it is.</p></aside>
<div id="tooltip" role="tooltip" hidden></div>`;
}

/** Writes a page with a zoomable timeline. It needs no other file. */
export function timelineWriter(write: (text: string) => void): TraceWriter {
  let closing = '';
  let separator = '';
  return {
    begin(header) {
      const { workload, strategy, lock, cores } = header;
      const settings = { workload, strategy: strategy ?? undefined, lock: lock ?? undefined, cores };
      const title = settingsLabel(settings, Object.keys(settings));
      const [opening, end] = page({ title, style, script, body: body(title, header) });
      closing = end;
      write(`${opening}<script id="trace" type="application/json">{"header":${inert(header)},"events":[\n`);
    },
    event(event) {
      write(separator + inert(event));
      separator = ',\n';
    },
    end(footer) {
      write(`\n],"footer":${inert(footer)}}</script>\n${closing}`);
    },
  };
}
