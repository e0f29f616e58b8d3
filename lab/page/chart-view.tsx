import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Row } from '../../experiments/row.ts';
import { settingsOf } from '../../experiments/select.ts';
import { whole } from '../../support/printing.ts';
import { settingsLabel } from '../../report/labels.ts';
import { StyleAssigner } from '../../report/palette.ts';
import { scalingChart } from '../../report/scaling-chart.ts';
import { varyingKeys } from '../../report/series.ts';

/** The figure's own margins. */
const MARGINS = 32;
/** A wider chart is drawn at this width and enlarged, which makes its text easier to read on a projector. */
const WIDEST = 560;

export function ChartView({ rows }: { readonly rows: readonly Row[] }): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const element = frame.current as HTMLElement;
    const fit = (): void => setWidth(Math.min(WIDEST, element.clientWidth));
    fit();
    addEventListener('resize', fit);
    return () => removeEventListener('resize', fit);
  }, []);
  const svg = useMemo(
    () => width > 0 && scalingChart({ title: 'Throughput' }, rows, new StyleAssigner(), width - MARGINS)?.svg.text,
    [rows, width],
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
      {/* The chart's own code has escaped every text in it. */}
      <div class="chart" ref={frame} dangerouslySetInnerHTML={{ __html: svg || '' }} />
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
