import { DriftdbError, messageOf } from '../../errors.js';
import type { RawTable } from '../../shaping/raw-table.js';
import { columnId } from '../../table/columns.js';
import { listed, oneLine, quoted } from '../../text/display.js';
import { didYouMean } from '../../text/suggest.js';
import { findHeader, namesColumns, SAMPLE_RECORDS, skippedTitle } from '../header-row.js';
import { checkExpansion, malformed } from '../malformed.js';
import type { Reading } from '../read-options.js';
import { RowCollector } from '../row-collector.js';
import { columnLetters, sheetName, type SheetRow, visitRows } from './sheet-rows.js';
import { readWorkbook, type Sheet } from './workbook.js';
import { XmlArchive } from './xml-archive.js';

type Book = Parameters<typeof visitRows>[0];

/** The top of a sheet. */
interface Head {
  sheet: Sheet;
  titles: string[][];
  header: string[];
  headerLine: number;
}

const dense = ({ cells }: SheetRow): string[] => Array.from(cells, (cell) => cell ?? '');

async function readHead(book: Book, sheet: Sheet, { headerLine, expected }: Reading): Promise<Head | null> {
  const rows: SheetRow[] = [];
  const take = (row: SheetRow): unknown =>
    row.number >= (headerLine ?? 1) && rows.length < SAMPLE_RECORDS && rows.push(row);
  await visitRows(book, sheet, take, () => rows.length === SAMPLE_RECORDS);
  if (rows.length === 0) return null;
  // A table may start in any column.
  const left = Math.min(...rows.map(({ cells }) => cells.findIndex(Boolean)));
  const records = rows.map(dense);
  const at =
    headerLine === undefined
      ? findHeader(
          records.map((cells) => cells.slice(left)),
          expected.columns,
        )
      : 0;
  return { sheet, titles: records.slice(0, at), header: records[at], headerLine: rows[at].number };
}

async function chooseSheet(book: Book, reading: Reading): Promise<Head & { warnings: string[] }> {
  const { name, sheet: given, expected } = reading;
  const { sheets } = book.workbook;
  const names = sheets.map((sheet) => sheet.name);
  const find = (wanted: string): Sheet | undefined =>
    sheets.find((sheet) => columnId(sheet.name) === columnId(wanted)) ??
    (/^\d+$/.test(wanted) ? sheets[Number(wanted) - 1] : undefined);
  const wanted = given?.toString() ?? (sheets.length > 1 ? expected.sheet : null);
  const named = wanted === null ? undefined : find(wanted);
  if (wanted !== null && named === undefined)
    throw new DriftdbError(
      'INVALID_OPTION',
      `${name} has no sheet ${quoted(wanted)}.${didYouMean(wanted, names)} Pass --sheet with one of: ${listed(names)}.`,
    );
  const heads: Head[] = [];
  for (const sheet of named ? [named] : sheets.filter(({ hidden }) => !hidden))
    heads.push(...[(await readHead(book, sheet, reading)) ?? []].flat());
  if (heads.length === 0)
    throw new DriftdbError(
      'INPUT_EMPTY',
      `${named ? sheetName(name, named) : name}, row 1: it is empty. Even a table with no rows needs its header.`,
    );
  const head = heads.find(({ header }) => namesColumns(header, expected.columns)) ?? heads[0];
  const others = listed(heads.filter((other) => other !== head).map(({ sheet }) => sheet.name));
  return {
    ...head,
    warnings: others
      ? [`Read the sheet ${quoted(head.sheet.name)} of ${name}, and not ${others}. Choose with --sheet.`]
      : [],
  };
}

async function readSheet(bytes: Buffer, reading: Reading): Promise<RawTable> {
  const archive = await XmlArchive.open(bytes, reading.name);
  const workbook = await readWorkbook(archive);
  if (workbook === null)
    throw malformed(
      reading.name,
      null,
      'this is a zip archive, but not an .xlsx workbook. Unpack it, or save it as .xlsx or CSV.',
    );
  const book = { archive, workbook, file: reading.name };
  const { sheet, titles, header, headerLine, warnings } = await chooseSheet(book, reading);
  const name = sheetName(reading.name, sheet);
  const numbers: number[] = [];
  const collector = new RowCollector(name, header, undefined, (row) => `${name}, row ${numbers[row]}`);
  const values = header.map(() => '');
  await visitRows(book, sheet, ({ number, cells, typed }) => {
    if (number <= headerLine) return;
    const stray =
      cells.length > header.length ? cells.findIndex((cell, column) => column >= header.length && cell?.trim()) : -1;
    if (stray >= 0)
      throw malformed(`${name}, row ${number}`, null, `column ${columnLetters(stray)} has a value but no name.`);
    for (let column = 0; column < values.length; column++) values[column] = cells[column] ?? '';
    for (const column of typed) collector.typed.add(column);
    numbers.push(number);
    collector.addValues(values);
    // One shared text can fill any number of cells.
    checkExpansion(reading.name, bytes.length, collector.bytes);
  });
  warnings.push(...skippedTitle(name, titles, 'row'));
  return { ...collector.finish(), warnings, numbers: { separator: '', typed: collector.typed } };
}

export async function parseXlsx(bytes: Buffer, reading: Reading): Promise<RawTable> {
  try {
    return await readSheet(bytes, reading);
  } catch (error) {
    if (error instanceof DriftdbError) throw error;
    throw malformed(
      reading.name,
      null,
      `cannot read this workbook, which may be damaged or cut off (${oneLine(messageOf(error), 200)}).`,
    );
  }
}
