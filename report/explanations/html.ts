import type { HotField, HotLine } from '../../experiments/explain/contention.ts';
import type { Explanation } from '../../experiments/explain/index.ts';
import type { ProfiledFunction } from '../../experiments/explain/profile.ts';
import type { Row } from '../../experiments/row.ts';
import { settingsOf } from '../../experiments/select.ts';
import { plural, whole } from '../../support/printing.ts';
import { settingsLabel } from '../labels.ts';
import { type Column, type Content, type Markup, markup, table } from '../markup.ts';
import { tellingKeys } from '../series.ts';
import { finding, lineName, percent, ranges, SHARING, topFunctions } from './wording.ts';

function bar({ self, inLocks }: ProfiledFunction): Markup {
  const part = (kind: string, share: number): Markup => markup`<i class="${kind}" style="width:${percent(share)}"></i>`;
  return markup`<span class="bar">${part('own', self - inLocks)}${part('locks', inLocks)}</span>`;
}

const PROFILE: Column<ProfiledFunction>[] = [
  { head: 'Function', cell: (each) => markup`<code title="${each.file}">${each.name}</code>${bar(each)}` },
  { head: 'Self', numeric: true, cell: ({ self }) => percent(self) },
  { head: 'In locks', numeric: true, cell: ({ inLocks }) => inLocks > 0 && percent(inLocks) },
  { head: 'Total', numeric: true, cell: ({ total }) => percent(total) },
];

const FIELDS: Column<HotField>[] = [
  { head: 'Offset', numeric: true, cell: ({ offset }) => offset },
  { head: 'Field', cell: ({ name }) => markup`<code>${name}</code>` },
  { head: 'Reads', numeric: true, cell: ({ reads }) => whole(reads) },
  { head: 'Writes', numeric: true, cell: ({ writes }) => whole(writes) },
  { head: 'Cores', cell: ({ cores }) => ranges(cores) },
];

const LINES: Column<HotLine>[] = [
  {
    head: 'Line (open it for its fields)',
    cell: (line) =>
      markup`<details><summary><code>${lineName(line)}</code></summary>${table(FIELDS, line.fields)}</details>`,
  },
  { head: 'Sharing', cell: ({ sharing }) => markup`<span class="tag sharing-${sharing}">${SHARING[sharing]}</span>` },
  { head: 'Cores', cell: ({ cores }) => ranges(cores) },
  { head: 'Transfers', numeric: true, cell: ({ transfers }) => whole(transfers) },
  { head: 'Stall cycles', numeric: true, cell: ({ stallCycles }) => whole(stallCycles) },
  { head: 'Aborts', numeric: true, cell: ({ aborts }) => whole(aborts) },
];

/** A card for each explanation, headed by what sets its run apart from the other rows. */
function cards(all: readonly Explanation[], rows: readonly Row[], body: (each: Explanation) => Content): Markup[] {
  const keys = tellingKeys(rows.map(settingsOf));
  return all.map((each) => {
    const heading = settingsLabel(settingsOf(each), keys) || each.workload;
    const warning = !each.valid && markup`<p class="warning">This run is invalid: ${each.violation}</p>`;
    return markup`<article><h3>${heading}</h3>${warning}${body(each)}</article>`;
  });
}

export function profiles(all: readonly Explanation[], rows: readonly Row[]): Markup {
  const body = ({ profile }: Explanation): Content =>
    profile.samples > 0 &&
    markup`${table(PROFILE, topFunctions(profile))}<p class="small">${plural(profile.samples, 'sample')}</p>`;
  return markup`<p>Shares of simulated time, by function. <b>Self</b> is
<i class="key own"></i>the function's own code and <i class="key locks"></i>the locks that it takes, waiting included.
<b>Total</b> adds everything that it calls.</p><div class="cards">${cards(all, rows, body)}</div>`;
}

export function hotLines(all: readonly Explanation[], rows: readonly Row[]): Markup {
  const body = ({ contention }: Explanation): Content =>
    markup`<p>${finding(contention)}</p>${contention.lines.length > 0 && table(LINES, contention.lines)}`;
  return markup`<p>The written lines that moved between cores, by the cycles that cores waited for them.</p>
${cards(all, rows, body)}`;
}
