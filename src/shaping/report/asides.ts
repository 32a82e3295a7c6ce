import { counted, groupDigits, listed, quoted } from '../../text/display.js';
import type { RawTable } from '../raw-table.js';
import { statedCount } from './note-wordings.js';
import { findNotes } from './notes.js';
import type { Outline } from './outline.js';
import { findRollups } from './rollups.js';
import { findLabelled, type Labelled } from './total-labels.js';
import { findTotals, type Totals } from './totals.js';

const MOST_RANGES = 6;

/** The lines of a report that are not its data. */
export interface Asides {
  /** In the order of the file. */
  rows: number[];
  /** As `Totals` has them. */
  totalsIn: string[];
  /** The warnings, once it is known which of `rows` stay after all because the table stores them. */
  describe: (stored: ReadonlySet<number>) => string[];
}

/** Such as "lines 4, 9-12". */
function placesOf({ lines }: RawTable, rows: readonly number[]): string {
  const ranges: [number, number][] = [];
  for (const row of rows) {
    if (ranges.at(-1)?.[1] === row - 1) ranges.at(-1)![1] = row;
    else ranges.push([row, row]);
  }
  const number = lines?.of ?? ((row: number) => row + 1);
  const shown = ranges
    .slice(0, MOST_RANGES)
    .map(([from, to]) => (from === to ? number(from) : `${number(from)}-${number(to)}`));
  return `${lines?.unit ?? 'row'}${rows.length > 1 ? 's' : ''} ${shown.join(', ')}${ranges.length > MOST_RANGES ? ', …' : ''}`;
}

/** Only the label's word is shown, since the rest of it may be a masked name. */
function describeTotals(raw: RawTable, { rows, unequal, doubts }: Totals, isAside: (row: number) => boolean): string[] {
  const places = (some: readonly Labelled[]): string =>
    placesOf(
      raw,
      some.map(({ row }) => row),
    );
  const words = (some: readonly Labelled[]): string =>
    listed([...new Set(some.map(({ word }) => (word ? quoted(word) : 'no label')))], 3);
  const [aside, off] = [rows, unequal].map((some) => some.filter(({ row }) => isAside(row)));
  return [
    aside.length > 0 &&
      `Set aside ${counted(aside.length, 'total row')} of ${raw.name} (${places(aside)}: ${words(aside)}). To keep totals as data, pass --keep-totals.`,
    off.length > 0 && `The total in ${raw.name}, ${places(off)}, is not the sum of its rows.`,
    doubts.length > 0 &&
      `Kept ${counted(doubts.length, 'row')} of ${raw.name} that may be a total (${places(doubts)}: ${words(doubts)}), since the other rows do not bear that out. If it is one, sums count it twice. --keep-totals confirms that it is data.`,
  ].filter((warning) => warning !== false);
}

/** A count may or may not include the header and the lines that were skipped. */
function checkCount(outline: Outline, footer: readonly number[], skipped: number): string[] {
  const { raw, table } = outline;
  const read = table.length - skipped;
  return footer.flatMap((row) => {
    const stated = statedCount(outline.cells(row));
    const most = table.length + (raw.headerLine ?? 1);
    if (stated === null || (stated >= read && stated <= most)) return [];
    return `${raw.locate(row)} counts ${counted(stated, 'row')}, but there ${read === 1 ? 'is' : 'are'} ${groupDigits(read)}. Is the export complete?`;
  });
}

/** Refuses any line that neither has the header's cells nor is one of these. `totalsIn` is null to keep totals. */
export function findAsides(outline: Outline, totalsIn: readonly string[] | null): Asides {
  const { raw, misfits } = outline;
  const labelled = raw.lines || totalsIn ? findLabelled(outline, Boolean(totalsIn?.length)) : [];
  const { metadata, footer, ...found } = findNotes(outline, labelled);
  const headings = found.headings.filter((row) => totalsIn !== null || !outline.isStorable(row));
  const notes = new Set([...metadata, ...headings, ...footer]);
  const wanted = labelled.filter(({ row }) => !notes.has(row) && (totalsIn !== null || misfits.has(row)));
  const totals = findTotals(outline, wanted, [...notes], totalsIn ?? []);
  const rows = new Set([...notes, ...totals.rows.map(({ row }) => row)]);
  for (const [row, { error }] of misfits) if (!rows.has(row)) throw error();
  const rollups = totalsIn === null ? [] : findRollups(outline, rows);

  const describe = (stored: ReadonlySet<number>): string[] => {
    const unit = raw.lines?.unit ?? 'row';
    const skipped = (all: number[], what: (count: number) => string, advice: string): string[] => {
      const some = all.filter((row) => !stored.has(row));
      return some.length === 0
        ? []
        : [`Skipped ${what(some.length)} of ${raw.name} (${placesOf(raw, some)}). ${advice}`];
    };
    const kept = [...stored].sort((a, b) => a - b);
    return [
      ...skipped(
        metadata,
        (count) => `${counted(count, unit)} of metadata above the rows`,
        'If they name the columns, pass --header-rows.',
      ),
      ...skipped(
        headings,
        (count) => `${counted(count, 'heading or note', 'headings or notes')} among the rows`,
        'To keep such lines as data, pass --keep-totals.',
      ),
      ...describeTotals(raw, totals, (row) => !stored.has(row)),
      ...(rollups.length > 0
        ? [
            `Kept ${counted(rollups.length, 'row')} of ${raw.name} with an empty part of the key and the sum of other rows (${placesOf(raw, rollups)}). If a ROLLUP made such rows, sums count twice: label them Total or leave them out. --keep-totals confirms that they are data.`,
          ]
        : []),
      ...skipped(footer, (count) => `${counted(count, unit)} under the rows`, 'If that is wrong, pass --footer-lines.'),
      ...checkCount(outline, footer, rows.size),
      ...(kept.length > 0 && totalsIn !== null
        ? [
            `Kept ${counted(kept.length, 'total or note', 'totals or notes')} of ${raw.name} as data (${placesOf(raw, kept)}), because the table has them already. Pass --no-keep-totals once to delete them, or --keep-totals to confirm them.`,
          ]
        : []),
    ];
  };
  return { rows: [...rows].sort((a, b) => a - b), totalsIn: totals.columns, describe };
}
