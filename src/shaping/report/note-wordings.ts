// How reports word the lines that are not their rows.

const ROWS =
  'rows?|records?|lines?|entries|results?|transactions?|items?|zeilen?|datens[aä]tze?|lignes?|filas?|registros?';
const COUNTS = [
  `^\\(?(\\d[\\d,.]*) (?:total )?(?:${ROWS})(?:\\(s\\))?(?: [\\p{L} ]{1,20})?\\.?(?: \\(.*)?\\)?$`,
  `^(?:(?:total|number of|no\\.? of|anzahl|nombre de) )*(?:${ROWS})(?: ?(?:count|exported|returned|found))?:? ?(\\d[\\d,.]*)$`,
  `^(?:count|trailer|anzahl):? (\\d[\\d,.]*)$`,
].map((form) => new RegExp(form, 'iu'));

/** A line of dashes, and a cell of one. */
export const RULE = /^[-=_+*|~ ]*[-=_*~]{3}[-=_+*|~ ]*$/;
export const RULE_PART = /^[-=_+*|~ ]+$/;
/** Such as INV-7. */
export const CODE = /^\S*\d\S*$/;
/** When the file was made. */
export const STAMP =
  /^(?:(?:date|report|data|file|last|time) )?(?:generated|exported|downloaded|printed|created|updated?|extracted|retrieved|refreshed|as of|stand|erstellt|exportiert|mise à jour)\b/i;
/** A comment, a footnote or a label. */
export const REMARK =
  /^(?:#(?!\d)|\*|©|\(c\)|\[?\d\] |(?:copyright|disclaimer|confidential|end of|end$|eof$|page \d|seite \d))|:$/i;
/** These may also start a name. */
export const CAPTION = /^(?:sources?|notes?|footnotes?|legend|units?|quelle|hinweis|fuente|fonte|bron)(?::|$)/i;
/** A capitalised word, or several. */
export const READS_AS_TITLE = /\p{Lu}\p{L}{2}|\p{L} \S|\S \p{L}|\p{Lo}{2}/u;
/** Figures about the rows that are not their total. */
export const SUMMARY =
  /^(?:(?:opening|closing|beginning|ending|starting|final) balance\b.*|balance(?: (?:b\/f|c\/f|(?:brought|carried) forward))?|average|mean|median|(?:alter |neuer )?kontostand|(?:anfangs|end)?saldo|solde(?: (?:initial|final))?|durchschnitt|moyenne):?$/i;

/** The number of rows that a line such as "(3 rows)" states. */
export function statedCount(cells: readonly string[]): number | null {
  const text = cells.filter(Boolean).join(' ');
  const [, digits] = COUNTS.map((form) => form.exec(text)).find(Boolean) ?? [];
  return digits === undefined ? null : Number(digits.replace(/\D/g, ''));
}
