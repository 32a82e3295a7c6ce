// Amounts and percentages are stored as written, so €1.789 must be read again each time: as a price, or as 1789.

import { groupsByPoint } from '../values/numbers/currencies.js';
import { type Form, formOf, type Mark, type Marks, NO_UNIT } from '../values/numbers/quantity.js';
import type { CellShape } from './cell-shapes.js';

/** The decimal mark of each format that could be read with either, such as `€#.###`. */
export type FormatMarks = Record<string, Mark>;
/** By column name. */
export type UnitMarks = Record<string, FormatMarks>;

type CountedForm = Form & CellShape;

export const formsOf = (shapes: readonly CellShape[]): CountedForm[] =>
  shapes.flatMap((shape) => {
    const form = formOf(shape.example);
    return form ? { ...form, ...shape } : [];
  });

const total = (forms: readonly CountedForm[]): number => forms.reduce((sum, { count }) => sum + count, 0);

/** A cell that shows how `doubtful` is to be read: one of the same layout, if all those agree. */
export function proofFor(doubtful: CountedForm, forms: readonly CountedForm[]): CountedForm | undefined {
  const alike = forms.filter(({ layout }) => layout === doubtful.layout);
  const certain = alike.filter(({ format }) => format === null);
  const shown = certain.filter(({ mark }) => mark !== null);
  if (new Set(shown.map(({ mark }) => mark)).size !== 1) return undefined;
  // One $12,50 is more likely a slip than a sign that $1,250 is small change.
  const isOdd = shown[0].mark === 'comma' && doubtful.unit !== '%' && !groupsByPoint(doubtful.unit);
  return isOdd && !/\..*,/.test(shown[0].example) && total(shown) * 2 <= total(alike) ? undefined : shown[0];
}

/** What a column's cells show. Of several sets of rows, the first that has a format speaks first. */
export function marksShownBy(sides: readonly (readonly CellShape[])[]): FormatMarks {
  const [forms, marks] = [sides.map(formsOf), {} as FormatMarks];
  const all = forms.flat();
  for (const side of forms) {
    for (const form of side.filter(({ format }) => format !== null))
      marks[form.format!] ??= (proofFor(form, side) ?? proofFor(form, all) ?? form).mark!;
  }
  // Among amounts, 1,200 is one too.
  const shown = new Set(all.flatMap(({ format, mark }) => (format === null ? (mark ?? []) : marks[format])));
  return shown.size === 1 ? { ...marks, [NO_UNIT]: [...shown][0] } : marks;
}

/** The marks that a table remembers, and for any other format those that its cells show, which are read only then. */
export function marksOf(known: FormatMarks | undefined, sides: () => readonly (readonly CellShape[])[]): Marks {
  let shown: FormatMarks | undefined;
  return (format) => known?.[format] ?? (shown ??= marksShownBy(sides()))[format];
}
