import { distanceBetween, shareBelow, sketchOf } from '../../monitor/sketches.js';
import type { Row } from '../../table/table-view.js';
import { oneLine } from '../../text/display.js';
import type { Chart } from '../chart-data.js';

const BINS = 20;
const MOST_ITEMS = 10;

/** One window's distribution over that of its reference. Null for a column that has neither numbers nor common values. */
export function overlay(current: Row, reference: Row | undefined): Chart | null {
  const [now, then] = [sketchOf(current), reference && sketchOf(reference)];
  if (now.shares && (now.shares.size <= MOST_ITEMS || !now.quantiles)) {
    const size = (item: string): number => Math.max(now.shares!.get(item) ?? 0, then?.shares?.get(item) ?? 0);
    const common = [...new Set([...now.shares.keys(), ...(then?.shares?.keys() ?? [])])]
      .sort((a, b) => size(b) - size(a))
      .slice(0, MOST_ITEMS);
    const ordered = now.quantiles ? common.sort((a, b) => Number(a) - Number(b)) : common;
    return {
      type: 'shares',
      items: ordered.map((item) => ({
        item: oneLine(item, 16),
        current: now.shares!.get(item) ?? 0,
        reference: then?.shares ? (then.shares.get(item) ?? 0) : null,
      })),
    };
  }
  if (!now.quantiles) return null;
  // The outer 2% are counted in the end bins, so that one wild value does not flatten the rest.
  const inner = [now.quantiles, then?.quantiles ?? now.quantiles].flatMap((quantiles) => [
    quantiles[1],
    quantiles.at(-2)!,
  ]);
  const [low, width] = [Math.min(...inner), (Math.max(...inner) - Math.min(...inner) || 1) / BINS];
  const shareIn = (quantiles: number[], bin: number): number =>
    (bin === BINS - 1 ? 1 : shareBelow(quantiles, low + (bin + 1) * width)) -
    (bin === 0 ? 0 : shareBelow(quantiles, low + bin * width));
  const bins = Array.from({ length: BINS }, (_, bin) => ({
    from: low + bin * width,
    to: low + (bin + 1) * width,
    current: shareIn(now.quantiles!, bin),
    reference: then?.quantiles ? shareIn(then.quantiles, bin) : null,
  }));
  return { type: 'histogram', bins };
}

/** Each pair of windows, by the column in which they differ most. `rows` are the profiles of whole windows. */
export function similarity(rows: readonly Row[], windows: readonly string[]): Chart {
  const sketches = windows.map(
    (window) => new Map(rows.filter((row) => row.window === window).map((row) => [row.column_name, sketchOf(row)])),
  );
  const distances = sketches.map((a, i) =>
    sketches
      .slice(0, i)
      .map((b) =>
        Number(
          Math.max(0, ...[...a].map(([column, sketch]) => distanceBetween(sketch, b.get(column) ?? sketch))).toFixed(3),
        ),
      ),
  );
  return { type: 'similarity', windows: windows.map(windowName), distances };
}

export const windowName = (window: string): string => window.replace('T', ' ').slice(0, 16);
