import { lazy } from '../lazy.js';
import { type CellShape, cellShapes, currenciesOf } from '../table/cell-shapes.js';
import { findColumn, missingFrom, ofColumn } from '../table/columns.js';
import type { DecimalMarks } from '../table/decimal-marks.js';
import type { Table } from '../table/table.js';
import { type FormatMarks, formsOf, marksShownBy, proofFor, type UnitMarks } from '../table/unit-marks.js';
import { oneLine, quoted, shellList } from '../text/display.js';
import { formOf, readQuantity } from '../values/numbers/quantity.js';

const SAMPLE_CELLS = 2000;

interface Stored {
  columns: readonly string[];
  length: number;
  tables: () => Iterable<Table>;
}

function sampleOf(table: Table): string[][] {
  const length = Math.min(table.length, Math.max(20, Math.floor(SAMPLE_CELLS / table.columns.length)));
  return Array.from({ length }, (_, i) => table.row(Math.floor((i * table.length) / length)));
}

/** A format keeps the mark that it first had, so that no later cell can change what the stored ones mean. */
function learnMarks(
  name: string,
  [stored, observed]: [() => CellShape[], CellShape[]],
  known: FormatMarks,
  given: DecimalMarks[string] | undefined,
  warnings: string[],
): FormatMarks {
  const forms = formsOf(observed);
  const shown = lazy(() => marksShownBy([stored(), observed]));
  const marks = { ...known };
  const doubtful = new Map(forms.flatMap((form) => (form.format === null ? [] : [[form.format, form] as const])));
  for (const [format, form] of doubtful) {
    const isGiven = given === 'point' || given === 'comma';
    const mark = (marks[format] = isGiven ? given : (known[format] ?? shown()[format]));
    const proof = proofFor(form, forms);
    if (isGiven || !proof || (proof.mark === mark && (format in known || mark === form.mark))) continue;
    const flag = shellList([`${name}=${mark === 'point' ? 'comma' : 'point'}`]);
    warnings.push(
      `Read ${quoted(form.example)} in ${oneLine(name)} with a decimal ${mark}, ${proof.mark === mark ? 'like' : 'unlike'} ${quoted(proof.example)}. If that is wrong, pass --decimal ${flag}.`,
    );
  }
  return marks;
}

/** What a table must remember of the source's amounts, since its stored cells will not show it. */
export function learnUnits(
  stored: Stored,
  observed: Table,
  settings: { text: readonly string[]; unitMarks: UnitMarks; currencies: Record<string, string> },
  given: DecimalMarks | undefined,
): { units: { unitMarks: UnitMarks; currencies: Record<string, string> }; warnings: string[] } {
  const sample = sampleOf(observed);
  const hasUnit = (cell: string): boolean => /\d/.test(cell) && /[^\d.-]/.test(cell) && formOf(cell) !== null;
  const names = missingFrom(settings.text, observed.columns.slice(2)).filter((name) =>
    sample.some((cells) => hasUnit(cells[observed.columns.indexOf(name)])),
  );
  const [unitMarks, currencies, warnings] = [{ ...settings.unitMarks }, { ...settings.currencies }, [] as string[]];
  const found = cellShapes(
    [observed],
    names.map((name) => observed.columns.indexOf(name)),
  );
  names.forEach((name, i) => {
    const column = findColumn(stored.columns, name);
    const earlier = lazy(() => (column < 0 ? [] : cellShapes(stored.tables(), [column])[0]));
    const known = ofColumn(unitMarks, name) ?? {};
    const marks = learnMarks(name, [earlier, found[i]], known, ofColumn(given, name) ?? given?.['*'], warnings);
    if (Object.keys(marks).length > 0) unitMarks[name] = marks;

    // 100 equals $100 and stays as it is stored, so only this tells that a later €100 is another currency.
    const [currency, ...others] = currenciesOf(found[i]).keys();
    if (!currency || others.length > 0 || column < 0 || stored.length === 0 || ofColumn(currencies, name)) return;
    const [first] = stored.tables();
    const isShown = sampleOf(first).some((cells) => readQuantity(cells[column])?.currency);
    if (!isShown && currenciesOf(earlier()).size === 0) currencies[name] = currency;
  });
  return { units: { unitMarks, currencies }, warnings };
}
