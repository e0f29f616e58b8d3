import { expect, it } from 'vitest';
import { changedCurves, curvesOf, drawCurves, plotsFor } from '../../lab/plots.ts';
import { COLOURS } from '../../report/palette.ts';

const rowsOf = (speeds, machine = 'haswell') =>
  Object.entries(speeds).flatMap(([lock, speed]) =>
    [1, 2].map((cores) => ({
      ...{ workload: 'spinlock', machine, strategy: null, lock, cores, params: {}, seed: 1, ops: 10, valid: true },
      metrics: { opsPerSecond: speed * cores, fairness: 1, latency: {} },
    })),
  );

it('fades only the curves that have moved or gone, in the plotted metric', () => {
  const rows = rowsOf({ mine: 5, rival: 7 });
  const earlier = curvesOf(rowsOf({ rival: 7, mine: 3, gone: 1 }));
  const [throughput, fairness] = plotsFor(rows);
  const labels = (plot) => changedCurves(earlier, curvesOf(rows), plot).map(({ label }) => label);
  expect(labels(throughput)).toEqual(['mine', 'gone']);
  expect(labels(fairness)).toEqual(['gone']);
});

it("draws an earlier curve in its successor's colour, even from another machine", () => {
  const rows = rowsOf({ rival: 7, mine: 5 });
  const { svg } = drawCurves(plotsFor(rows)[0], curvesOf(rows), curvesOf(rowsOf({ mine: 3 }, 'xeon')), 400);
  expect(svg.text).toContain('>mine (before)<');
  expect(svg.text).toContain(`stroke="${COLOURS.vermilion}66"`);
  expect(svg.text).not.toContain(`${COLOURS.blue}66`);
});
