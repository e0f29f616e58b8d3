import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Row } from '../../experiments/row.ts';
import { metricOf, settingsOf } from '../../experiments/select.ts';
import { whole } from '../../support/printing.ts';
import { settingsLabel } from '../../report/labels.ts';
import { varyingKeys } from '../../report/series.ts';
import { changedCurves, type Curve, curvesOf, drawCurves, type Plot, plotsFor } from '../plots.ts';
import type { ChartMemory } from './chart-memory.ts';

/** The figure's own margins. */
const MARGINS = 32;
/** A wider chart is drawn at this width and enlarged, which makes its text easier to read on a projector. */
const WIDEST = 560;

interface PlottedProps {
  readonly plot: Plot;
  readonly curves: readonly Curve[];
  readonly earlier: readonly Curve[];
}

/** The chart as a table, with each point's earlier value beside it. */
function Plotted({ plot, curves, earlier }: PlottedProps): JSX.Element {
  function textOf(row: Row | undefined): string {
    if (row?.valid === false) return 'invalid';
    const value = row && metricOf(row, plot.metric);
    return value === undefined ? '' : plot.format(value);
  }
  const earlierRow = (label: string, { cores }: Row): Row | undefined =>
    earlier.find((curve) => curve.label === label)?.rows.find((row) => row.cores === cores);
  return (
    <details>
      <summary>
        {plot.title}, {earlier.length > 0 ? 'before and now' : 'point by point'}
      </summary>
      <table class="plotted">
        <thead>
          <tr>
            <th>Curve</th>
            <th>Cores</th>
            {earlier.length > 0 && <th>Before</th>}
            <th>{earlier.length > 0 ? 'Now' : plot.title}</th>
          </tr>
        </thead>
        <tbody>
          {curves.flatMap(({ label, rows }) =>
            rows.map((row) => (
              <tr key={`${row.cores} ${label}`}>
                <td>{label}</td>
                <td>{row.cores}</td>
                {earlier.length > 0 && <td>{textOf(earlierRow(label, row))}</td>}
                <td>{textOf(row)}</td>
              </tr>
            )),
          )}
        </tbody>
      </table>
    </details>
  );
}

interface Props extends ChartMemory {
  readonly rows: readonly Row[];
}

export function ChartView({ rows, previous, plot: chosen, onPlot }: Props): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const element = frame.current as HTMLElement;
    const fit = (): void => setWidth(Math.min(WIDEST, element.clientWidth));
    fit();
    addEventListener('resize', fit);
    return () => removeEventListener('resize', fit);
  }, []);
  const plots = plotsFor(rows);
  const plot = plots.find(({ name }) => name === chosen) ?? plots[0];
  const curves = curvesOf(rows);
  const earlier = curvesOf(previous ?? []);
  const svg = useMemo(
    () => width > 0 && drawCurves(plot, curves, changedCurves(earlier, curves, plot), width - MARGINS).svg.text,
    [rows, previous, plot.name, width],
  );
  const keys = varyingKeys(rows.map(settingsOf)).filter((key) => key !== 'cores');
  const curveOf = (row: Row): string =>
    settingsLabel(settingsOf(row), keys) || (row.strategy ?? row.lock ?? row.workload);
  const invalid = rows.filter(({ valid }) => !valid);
  return (
    <>
      {invalid.length > 0 && (
        <p class="problem" role="alert">
          ✗ {invalid.length} of {rows.length} runs are invalid. The first: {invalid[0].violation}
        </p>
      )}
      <div class="stepper">
        <label for="plot">Plot</label>
        <select id="plot" value={plot.name} onChange={({ currentTarget }) => onPlot(currentTarget.value)}>
          {plots.map(({ name, title }) => (
            <option key={name} value={name}>
              {title}
            </option>
          ))}
        </select>
        <small>{plot.meaning}</small>
      </div>
      {/* The chart's own code has escaped every text in it. */}
      <div class="chart" ref={frame} dangerouslySetInnerHTML={{ __html: svg || '' }} />
      {(plot !== plots[0] || previous) && <Plotted plot={plot} curves={curves} earlier={earlier} />}
      <details>
        <summary>The numbers</summary>
        <table class="rows">
          <thead>
            <tr>
              <th>Curve</th>
              <th>Cores</th>
              <th>Operations per second</th>
            </tr>
          </thead>
          <tbody>
            {rows.map((row, index) => (
              <tr key={index}>
                <td>{curveOf(row)}</td>
                <td>{row.cores}</td>
                <td>{row.valid ? whole(row.metrics.opsPerSecond) : 'invalid'}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </details>
    </>
  );
}
