import * as Plot from '@observablehq/plot';
import type { Chart } from '../chart-data.js';
import { thinned } from './heat-map.js';
import { compact } from './line.js';

type Of<Type> = Extract<Chart, { type: Type }>;

const style = { fontSize: '11px' };
const REFERENCE = { fill: 'var(--muted)', fillOpacity: 0.35 };
const percent = (share: number): string => `${Math.round(share * 100)}%`;

export function histogram({ bins }: Of<'histogram'>, width: number): Element {
  const inset = Math.floor(width / bins.length / 5);
  return Plot.plot({
    width,
    height: 150,
    marginLeft: 36,
    marginTop: 10,
    style,
    x: { label: null, ticks: 5, tickFormat: compact },
    y: { grid: true, label: null, ticks: 3, tickSize: 0, tickFormat: percent },
    marks: [
      Plot.rectY(bins, { x1: 'from', x2: 'to', y: 'reference', ...REFERENCE }),
      Plot.rectY(bins, { x1: 'from', x2: 'to', y: 'current', fill: 'var(--new)', insetLeft: inset, insetRight: inset }),
    ],
  });
}

export function shares({ items }: Of<'shares'>, width: number): Element {
  const y = (_: unknown, i: number): number => i;
  const height = Math.max(150, items.length * 18 + 30);
  return Plot.plot({
    width,
    height,
    marginLeft: Math.max(...items.map(({ item }) => item.length)) * 7 + 14,
    marginTop: 10,
    style,
    x: { grid: true, label: null, ticks: 4, tickSize: 0, tickFormat: percent },
    y: { label: null, tickSize: 0, padding: 0.2, tickFormat: (i: number) => items[i].item },
    marks: [
      Plot.barX(items, { y, x: 'reference', ...REFERENCE }),
      Plot.barX(items, {
        y,
        x: 'current',
        fill: 'var(--new)',
        insetTop: height / items.length / 6,
        insetBottom: height / items.length / 6,
      }),
    ],
  });
}

export function similarity({ windows, distances }: Of<'similarity'>, width: number): Element {
  const cells = windows.flatMap((a, i) =>
    windows.map((b, j) => ({ a, b, distance: i === j ? 0 : distances[Math.max(i, j)][Math.min(i, j)] })),
  );
  // Sampling noise alone must not look like a pattern.
  const most = Math.max(0.25, ...cells.map(({ distance }) => distance));
  const size = Math.min(width, 520);
  const margin = windows.at(-1)!.length * 7 + 10;
  const axis = { type: 'band' as const, domain: windows, label: null, tickSize: 0, padding: 0.04, round: false };
  return Plot.plot({
    width: size,
    height: size - margin + 30,
    marginLeft: margin,
    marginTop: 4,
    style,
    x: { ...axis, ticks: thinned(windows, (size - margin) / (margin + 10)), tickSize: 4 },
    y: { ...axis, ticks: thinned(windows, size / 30) },
    opacity: { domain: [0, most], range: [0.04, 1] },
    marks: [
      Plot.cell(cells, {
        x: 'a',
        y: 'b',
        fill: 'var(--drift)',
        fillOpacity: 'distance',
        title: ({ a, b, distance }: (typeof cells)[number]) => `${a} and ${b}: ${distance}`,
      }),
    ],
  });
}

export function segments({ points }: Of<'segments'>, width: number): Element {
  type Point = (typeof points)[number];
  const [mostRows, mostEffect] = [
    Math.max(...points.map(({ rows }) => rows)),
    Math.max(0.25, ...points.map(({ effect }) => effect)),
  ];
  const isNear = (a: Point, b: Point): boolean =>
    Math.abs(a.effect - b.effect) < mostEffect / 24 && Math.abs(a.rows - b.rows) < mostRows / 4;
  const named = points
    .toSorted((a, b) => b.effect - a.effect)
    .reduce<Point[]>((kept, point) => (kept.some((other) => isNear(point, other)) ? kept : [...kept, point]), []);
  return Plot.plot({
    width,
    height: Math.min(width, 450),
    marginLeft: 44,
    marginTop: 28,
    marginRight: 50,
    marginBottom: 40,
    style,
    x: { label: 'Rows', domain: [0, mostRows], nice: true, ticks: 5, tickFormat: compact },
    y: { label: 'Size of shift', domain: [0, mostEffect], nice: true, grid: true, ticks: 5, tickSize: 0 },
    color: { type: 'identity' },
    marks: [
      Plot.dot(points, {
        x: 'rows',
        y: 'effect',
        r: 5,
        fill: ({ shifted }: Point) => (shifted ? 'var(--drift)' : 'var(--total)'),
        title: 'tooltip',
      }),
      Plot.text(named, { x: 'rows', y: 'effect', text: 'name', dy: -12 }),
    ],
  });
}
