import * as Plot from '@observablehq/plot';
import type { Chart } from '../chart-data.js';

export const compact = (value: number): string =>
  value.toLocaleString('en-US', { notation: 'compact', maximumSignificantDigits: 3 });

/** A metric over time, over the band in which it was expected. */
export function line({ points, rules = [] }: Extract<Chart, { type: 'line' }>, width: number): Element {
  const x = ({ at }: { at: string }): Date => new Date(at);
  const known = points.filter(({ value }) => value !== null);
  return Plot.plot({
    width,
    height: width > 600 ? 200 : 150,
    marginLeft: 46,
    marginTop: 12,
    marginBottom: 34,
    style: { fontSize: '11px' },
    x: { type: 'utc', label: null, ticks: Math.floor(width / 90) },
    y: { grid: true, label: null, ticks: 4, tickSize: 0, nice: true, tickFormat: compact },
    marks: [
      points.some(({ low }) => low != null)
        ? Plot.areaY(points, { x, y1: 'low', y2: 'high', fill: 'var(--new)', fillOpacity: 0.15 })
        : null,
      Plot.ruleX(rules, {
        x,
        stroke: 'var(--drift)',
        strokeWidth: 2,
        strokeDasharray: '4 3',
        title: 'tooltip',
        href: 'href',
      }),
      Plot.lineY(points, { x, y: 'value', stroke: 'var(--new)', strokeWidth: 1.5 }),
      Plot.dot(known, {
        x,
        y: 'value',
        r: 5,
        fill: 'var(--new)',
        fillOpacity: known.length > 1 ? 0 : 1,
        title: 'tooltip',
        href: 'href',
      }),
      Plot.dot(
        known.filter(({ isMarked }) => isMarked),
        { x, y: 'value', r: width > 600 ? 4.5 : 3, fill: 'var(--drift)', title: 'tooltip', href: 'href' },
      ),
    ],
  });
}
