import { isAmount } from '../../shaping/report/outline.js';
import { columnOf, type SheetRow } from './sheet-rows.js';
import type { Sheet } from './workbook.js';
import type { XmlArchive } from './xml-archive.js';

const MERGE = /<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})["']/g;
const LONGEST_TAG = 200;

/** Rows count from 1, and columns from 0. */
export interface Merge {
  top: number;
  bottom: number;
  left: number;
  right: number;
}

/** A sheet lists these after its rows. Searching its text is many times faster than parsing it twice. */
export async function readMerges(archive: XmlArchive, sheet: Sheet): Promise<Merge[]> {
  const merges: Merge[] = [];
  let rest = '';
  for await (const chunk of archive.chunks(sheet.path)) {
    const text = rest + chunk.toString('latin1');
    let end = 0;
    for (const match of text.includes('mergeCell') ? text.matchAll(MERGE) : []) {
      merges.push({
        top: Number(match[2]),
        bottom: Number(match[4]),
        left: columnOf(match[1]),
        right: columnOf(match[3]),
      });
      end = match.index + match[0].length;
    }
    rest = text.slice(Math.max(end, text.length - LONGEST_TAG));
  }
  return merges.sort((a, b) => a.top - b.top);
}

/**
 * Gives each row, in order, the values of the merged cells that reach down into it, and says if any did. `repeatsNumber` says in which columns
 * a number is a label; elsewhere it is an amount, which must count once.
 */
export function mergeFiller(
  merges: readonly Merge[],
  repeatsNumber: (column: number) => boolean,
): (row: SheetRow) => boolean {
  const open = new Map<number, { bottom: number; value: string; isNumber: boolean }>();
  let next = 0;
  return ({ number, cells, typed }) => {
    let isFilled = false;
    for (const [column, { bottom, value, isNumber }] of open) {
      if (number > bottom) open.delete(column);
      else if (cells[column] === undefined && (!isNumber || repeatsNumber(column)))
        [cells[column], isFilled] = [value, true];
    }
    for (; merges[next]?.top <= number; next++) {
      const { top, bottom, left } = merges[next];
      const value = cells[left];
      if (top === number && bottom > top && value !== undefined)
        open.set(left, {
          bottom,
          value,
          isNumber: typed.includes(left)
            ? Number.isFinite(Number(value))
            : /[.,]\d\d\D{0,4}$/.test(value) && isAmount(value),
        });
    }
    return isFilled;
  };
}
