import * as Plot from '@observablehq/plot';
import type { WaterfallBar } from '../chart-data.js';

const CHARACTER = 6.8;

/** A change of 2% would be invisible from zero, so the totals stand on a floor just below the lowest value. */
function rangeOf(bars: readonly WaterfallBar[]): { floor: number; domain: [number, number] } {
  const values = bars.flatMap(({ from, to }) => [from, to]);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const margin = (high - low || Math.abs(high) || 1) * 0.3;
  const floor = low > 0 ? Math.max(0, low - margin) : high < 0 ? Math.min(0, high + margin) : 0;
  return { floor, domain: [Math.min(floor, low), Math.max(floor, high)] };
}

/** Upright where every label has room, and on its side otherwise. */
export function waterfall(bars: readonly WaterfallBar[], width: number): Element {
  const { floor, domain } = rangeOf(bars);
  const data = bars.map((bar, i) => ({ ...bar, i, start: bar.kind === 'total' ? floor : bar.from }));
  type Bar = (typeof data)[number];
  const widest = (field: 'label' | 'amount'): number => Math.max(...bars.map((bar) => bar[field].length)) * CHARACTER;
  const isUpright = (width - 80) / bars.length > Math.max(widest('label'), widest('amount')) + 4;
  const band = {
    domain: data.map(({ i }) => i),
    tickFormat: (i: number) => bars[i].label,
    label: null,
    tickSize: 0,
    padding: 0.25,
  };
  const scale = {
    domain,
    grid: true,
    label: null,
    tickSize: 0,
    tickFormat: (value: number) => value.toLocaleString('en-US', { maximumSignificantDigits: 12 }),
  };
  const look = { fill: ({ kind }: Bar) => `var(--${kind})`, stroke: ({ kind }: Bar) => `var(--${kind})`, rx: 2 };
  // A thin bar is hard to hit, so its link is as long as the chart.
  const target = { href: 'href', ariaLabel: 'tooltip', title: 'tooltip', fill: 'currentColor', className: 'target' };
  const top = ({ start, to }: Bar): number => Math.max(start, to);
  const joins = data.slice(0, -1);
  const next = ({ i }: Bar): number => i + 1;
  const joint = { stroke: 'var(--muted)', strokeWidth: 0.75 };
  const common = { width, style: { fontSize: '12px' }, color: { type: 'identity' as const } };
  if (isUpright) {
    return Plot.plot({
      ...common,
      width: Math.min(width, 120 + bars.length * 170),
      height: 380,
      marginLeft: widest('amount') + 12,
      marginTop: 28,
      x: band,
      y: { ...scale, ticks: 5 },
      marks: [
        Plot.link(joins, { x1: 'i', x2: next, y: 'to', ...joint }),
        Plot.barY(data, { x: 'i', y1: 'start', y2: 'to', ...look }),
        Plot.text(data, { x: 'i', y: top, text: 'amount', dy: -10, fontWeight: 600 }),
        Plot.barY(data, { x: 'i', ...target, y1: domain[0], y2: domain[1] }),
      ],
    });
  }
  return Plot.plot({
    ...common,
    height: bars.length * 28 + 40,
    marginLeft: widest('label') + 10,
    marginRight: widest('amount') + 12,
    x: { ...scale, ticks: Math.max(2, Math.floor(width / 220)) },
    y: band,
    marks: [
      Plot.link(joins, { y1: 'i', y2: next, x: 'to', ...joint }),
      Plot.barX(data, { y: 'i', x1: 'start', x2: 'to', ...look }),
      Plot.text(data, { y: 'i', x: top, text: 'amount', dx: 6, textAnchor: 'start', fontWeight: 600 }),
      Plot.barX(data, { y: 'i', ...target, x1: domain[0], x2: domain[1] }),
    ],
  });
}
