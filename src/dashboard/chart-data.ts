// What the server hands to the browser. Numbers only place marks; every amount that is shown comes as exact text.

export interface WaterfallBar {
  label: string;
  kind: 'total' | 'new' | 'up' | 'down';
  from: number;
  to: number;
  amount: string;
  tooltip: string;
  href: string | null;
}

export interface HeatCell {
  snapshot: number;
  period: string;
  /** Zero for a cell with only new data. */
  driftRows: number;
  tooltip: string;
  href: string | null;
}

export interface LinePoint {
  /** A stored date. */
  at: string;
  value: number | null;
  /** What was expected, where that is known. */
  low?: number | null;
  high?: number | null;
  /** A shift or an alert. */
  isMarked: boolean;
  tooltip: string;
  href: string | null;
}

export type Chart =
  | { type: 'line'; points: LinePoint[]; rules?: { at: string; tooltip: string; href: string | null }[] }
  | { type: 'histogram'; bins: { from: number; to: number; current: number; reference: number | null }[] }
  | { type: 'shares'; items: { item: string; current: number; reference: number | null }[] }
  | { type: 'similarity'; windows: string[]; distances: number[][] }
  | { type: 'segments'; points: { name: string; rows: number; effect: number; shifted: boolean; tooltip: string }[] }
  | { type: 'waterfall'; bars: WaterfallBar[] }
  | { type: 'heat'; cells: HeatCell[]; periods: string[]; snapshots: string[] }
  | { type: 'sparkline'; values: number[] };
