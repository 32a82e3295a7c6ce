import { DriftdbError, messageOf } from '../../errors.js';
import type { RawTable } from '../../shaping/raw-table.js';
import { columnId, findColumn, isLabelName } from '../../table/columns.js';
import { filterRows } from '../../table/select.js';
import { counted, listed, oneLine, quoted } from '../../text/display.js';
import { didYouMean } from '../../text/suggest.js';
import { findHeader, namesColumns, SAMPLE_RECORDS, skippedTitle } from '../header-row.js';
import { joinHeader } from '../join-header.js';
import { checkExpansion, malformed } from '../malformed.js';
import type { Reading } from '../read-options.js';
import { RowCollector } from '../row-collector.js';
import { mergeFiller, readMerges } from './merged-cells.js';
import { sheetName, type SheetRow, visitRows } from './sheet-rows.js';
import { readWorkbook, type Sheet } from './workbook.js';
import { XmlArchive } from './xml-archive.js';

const AMOUNT_NAME = /amount|total|sum|value|price|cost|revenue/i;

type Book = Parameters<typeof visitRows>[0];

/** The top of a sheet. */
interface Head {
  sheet: Sheet;
  header: string[];
  /** The header's last row. */
  headerLine: number;
  /** The table's first column. */
  left: number;
  width: number;
  warnings: string[];
}

const dense = ({ cells }: SheetRow): string[] => Array.from(cells, (cell) => cell ?? '');

async function readHead(book: Book, sheet: Sheet, reading: Reading): Promise<Head | null> {
  const { headerLine, expected } = reading;
  const rows: SheetRow[] = [];
  const take = (row: SheetRow): unknown =>
    row.number >= (headerLine ?? 1) && rows.length < SAMPLE_RECORDS && rows.push(row);
  await visitRows(book, sheet, take, () => rows.length === SAMPLE_RECORDS);
  if (rows.length === 0) return null;
  // A table may start in any column.
  const left = Math.min(...rows.map(({ cells }) => cells.findIndex(Boolean)));
  const records = rows.map((row) => dense(row).slice(left));
  const lines = rows.map(({ number }) => number);
  const name = sheetName(book.file, sheet);
  const at = headerLine === undefined ? findHeader(records, expected.columns) : 0;
  const { first, last, names, warnings } = joinHeader(records, lines, at, { ...reading, name }, 'row');
  return {
    sheet,
    header: names,
    headerLine: lines[last],
    left,
    width: Math.max(names.length, ...records.slice(last).map(({ length }) => length)),
    warnings: [...skippedTitle(name, records.slice(0, first), lines, 'row'), ...warnings],
  };
}

async function chooseSheet(book: Book, reading: Reading): Promise<Head> {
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
  const choice = `Read the sheet ${quoted(head.sheet.name)} of ${name}, and not ${others}. Choose with --sheet.`;
  return { ...head, warnings: [...(others ? [choice] : []), ...head.warnings] };
}

async function readRows(book: Book, head: Head, reading: Reading, size: number): Promise<RawTable> {
  const { sheet, header, headerLine, left, width, warnings } = head;
  const name = sheetName(reading.name, sheet);
  const columns = Array.from({ length: width }, (_, column) => header[column] ?? '');
  const numbers: number[] = [];
  const afterBlank = new Set<number>();
  const collector = new RowCollector(name, columns, undefined, (row) => `${name}, row ${numbers[row]}`);
  const isLabel = (column: number): boolean =>
    (column === 0 && !AMOUNT_NAME.test(columns[0])) ||
    isLabelName(columns[column] ?? '') ||
    findColumn(reading.expected.columns, columns[column] ?? '') >= 0;
  const merges = (await readMerges(book.archive, sheet)).filter(({ top }) => top > headerLine);
  const fill = mergeFiller(merges, (column) => isLabel(column - left));
  const values = columns.map(() => '');
  let [from, to, filled] = [left, left + width, 0];
  await visitRows(book, sheet, (row) => {
    const { number, cells, typed } = row;
    if (number <= headerLine) return;
    if (fill(row)) filled++;
    [from, to] = [Math.min(from, cells.findIndex(Boolean)), Math.max(to, cells.length)];
    for (let column = 0; column < width; column++) values[column] = cells[left + column] ?? '';
    for (const column of typed) collector.typed.add(column - left);
    if (number > (numbers.at(-1) ?? headerLine) + 1) afterBlank.add(numbers.length);
    numbers.push(number);
    collector.addValues(values);
    // One shared text can fill any number of cells.
    checkExpansion(reading.name, size, collector.bytes);
  });
  // The first rows did not show how wide the table is.
  if (to - from > width) {
    const wider = [...new Array<string>(left - from).fill(''), ...header];
    return readRows(book, { ...head, header: wider, left: from, width: to - from }, reading, size);
  }
  const { footerLines: footer } = reading;
  const raw = collector.finish();
  return {
    ...raw,
    table: footer ? filterRows(raw.table, (row) => numbers[row] <= numbers.at(-1)! - footer) : raw.table,
    warnings: [
      ...warnings,
      ...(filled > 0 ? [`Filled ${counted(filled, 'row')} of ${name} from cells that are merged above them.`] : []),
    ],
    numbers: { separator: '', typed: collector.typed },
    lines: { unit: 'row', of: (row) => numbers[row], afterBlank, misfits: new Map(), footer },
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
  return readRows(book, await chooseSheet(book, reading), reading, bytes.length);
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
