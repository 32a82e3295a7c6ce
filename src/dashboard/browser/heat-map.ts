import * as Plot from '@observablehq/plot';
import type { Chart, HeatCell } from '../chart-data.js';

/** Evenly spaced items, at most `most` of them. */
export function thinned<T>(items: readonly T[], most: number): T[] {
  return items.filter((_, i) => i % Math.ceil(items.length / Math.max(1, Math.floor(most))) === 0);
}

export function heatMap({ cells, periods, snapshots }: Extract<Chart, { type: 'heat' }>, width: number): Element {
  const most = cells.reduce((largest, { driftRows }) => Math.max(largest, driftRows), 2);
  const rowHeight = Math.max(3, Math.min(20, 400 / periods.length));
  const plotWidth = Math.min(width, 110 + snapshots.length * 90);
  const numbers = snapshots.map((_, i) => i);
  return Plot.plot({
    width: plotWidth,
    height: periods.length * rowHeight + 36,
    marginLeft: 76,
    marginTop: 6,
    marginRight: 24,
    style: { fontSize: '12px' },
    x: {
      domain: numbers,
      ticks: thinned(numbers, (plotWidth - 100) / 88),
      tickFormat: (i: number) => snapshots[i],
      label: null,
      padding: snapshots.length > plotWidth / 6 ? 0 : 0.08,
      round: false,
    },
    y: {
      type: 'band',
      domain: periods.toReversed(),
      ticks: thinned(periods.toReversed(), (periods.length * rowHeight) / 15),
      label: null,
      tickSize: 0,
      padding: 0.08,
      round: false,
    },
    color: { type: 'identity' },
    opacity: { type: 'identity' },
    marks: [
      Plot.cell(cells, {
        x: 'snapshot',
        y: 'period',
        fill: ({ driftRows }: HeatCell) => (driftRows > 0 ? 'var(--drift)' : 'var(--new)'),
        fillOpacity: ({ driftRows }: HeatCell) =>
          driftRows > 0 ? 0.35 + (0.65 * Math.log(driftRows)) / Math.log(most) : 0.35,
        href: 'href',
        title: 'tooltip',
        ariaLabel: 'tooltip',
      }),
    ],
  });
}

export function sparkline(values: readonly number[], width: number): Element {
  const data = values.map((rows, i) => ({ i: i - values.length, height: Math.sqrt(rows) }));
  return Plot.plot({
    width,
    height: 28,
    margin: 1,
    x: { axis: null, domain: Array.from({ length: 30 }, (_, i) => i - 30), round: false, padding: 0.25 },
    y: { axis: null, domain: [0, Math.max(1, ...data.map(({ height }) => height))] },
    marks: [
      Plot.tickY(data, { x: 'i', y: 0, stroke: 'var(--muted)' }),
      Plot.barY(data, { x: 'i', y: 'height', fill: 'var(--drift)' }),
    ],
  });
}
