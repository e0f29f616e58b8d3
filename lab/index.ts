import reference from '../index.ts?reference';
import { PRESETS } from '../machine/presets/index.ts';
import { MEMORY_MODEL_NAMES } from '../machine/untimed/memory-models/names.ts';
import { Markup, markup, page } from '../report/markup.ts';
import baseStyle from '../report/page/base.css?embed';
import { builtInCourse, type Course } from './lessons.ts';
import type { Outcome } from './messages.ts';
import type { ApiReference, LabData } from './page-data.ts';
import style from './page/lab.css?embed';
import lessonStyle from './page/lesson.css?embed';
import script from './page/main.tsx?embed';
import packedWorker, { notices as workerNotices } from './page/worker/main.ts?packed';
import { runSweep } from './sweep.ts';

/** A worker made from a blob inherits this. So the user's code can be evaluated, but can load and send nothing. */
const POLICY =
  "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline' 'unsafe-eval'; worker-src blob:; " +
  "img-src data:; form-action 'none'; base-uri 'none'";

/** The whole lab as one HTML file. */
export function labPage({ lessons, firstPlugin }: Course = builtInCourse()): string {
  const opening: Outcome = { done: true };
  runSweep(firstPlugin, lessons[0].settings, (news) => Object.assign(opening, news));
  const data: LabData = {
    lessons,
    reference: reference as ApiReference,
    opening,
    machines: PRESETS.map(({ name }) => name),
    memoryModels: MEMORY_MODEL_NAMES,
    packedWorker,
  };
  // No text in the data may end the element that holds it.
  const json = new Markup(JSON.stringify(data).replaceAll('<', '\\u003c'));
  const body = markup`<div id="lab"><p class="eyebrow">biglock / lab</p><noscript>The lab needs JavaScript.</noscript></div>
<script type="application/json" id="data">${json}</script>`;
  return page({
    title: 'biglock lab',
    style: baseStyle + style + lessonStyle,
    script: script + workerNotices,
    body,
    policy: POLICY,
  }).join('');
}
