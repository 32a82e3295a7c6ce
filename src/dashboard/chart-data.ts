// What the server hands to the browser. Numbers only place marks; every amount that is shown comes as exact text.

export interface WaterfallBar {
  label: string;
  kind: 'total' | 'new' | 'up' | 'down';
  from: number;
  to: number;
  amount: string;
  tip: string;
  href: string | null;
}

export interface HeatCell {
  snapshot: number;
  period: string;
  /** Zero for a cell with only new data. */
  driftRows: number;
  tip: string;
  href: string | null;
}

export type Chart =
  | { type: 'waterfall'; bars: WaterfallBar[] }
  | { type: 'heat'; cells: HeatCell[]; periods: string[]; snapshots: string[] }
  | { type: 'sparkline'; values: number[] };
