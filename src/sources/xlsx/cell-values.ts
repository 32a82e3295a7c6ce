import { DAY_MS, utcMidnight } from '../../values/dates/calendar.js';

/** How a number is meant: as a date, a length of time, or a code padded with zeros to this many digits. */
export type CellFormat = 'number' | 'date' | 'time' | 'duration' | number;

const LAST_SERIAL = 2_958_465;

export function cellFormat(id: number, code: string | undefined): CellFormat {
  if (code === undefined) {
    if (id === 46) return 'duration';
    if ((id >= 18 && id <= 21) || id === 32 || id === 33 || id === 45 || id === 47) return 'time';
    return (id >= 14 && id <= 36) || (id >= 50 && id <= 58) ? 'date' : 'number';
  }
  if (/^0{2,30}$/.test(code)) return code.length;
  if (/\[(h+|m+|s+)\]/i.test(code)) return 'duration';
  const fields = code.slice(0, 255).replace(/"[^"]*"|\[[^\]]*\]|[\\_*].|general|am\/pm/gi, '');
  return /[dy]/i.test(fields) ? 'date' : /[hs]/i.test(fields) ? 'time' : /m/i.test(fields) ? 'date' : 'number';
}

/** Characters that XML cannot hold are written as _x000D_. */
export function unescapeText(text: string): string {
  return text.replace(/_x([0-9a-f]{4})_/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}

/** A date has no zone here, as in a CSV file. A spreadsheet keeps time to the millisecond. */
function serialText(serial: number, format: CellFormat, from1904: boolean): string {
  // Excel counts a 29 February 1900, which never was.
  const epoch = from1904 ? utcMidnight(1904, 1, 1) : utcMidnight(1899, 12, serial < 60 ? 31 : 30);
  const ms = Math.round(serial * DAY_MS);
  const iso = new Date(epoch + ms).toISOString().replace(/(\.000)?Z$/, '');
  if (format === 'duration') return String(Math.floor(ms / 3_600_000)).padStart(2, '0') + iso.slice(13);
  if (format === 'time' && serial < 1) return iso.slice(11);
  return ms % DAY_MS === 0 ? iso.slice(0, 10) : iso;
}

/** Excel writes a float with 17 digits, such as 0.10000000000000001 for 0.1. Whole numbers keep every digit. */
export function numberText(written: string, format: CellFormat, from1904: boolean): string | null {
  const value = Number(written);
  if (!Number.isFinite(value)) return null;
  if (typeof format === 'string' && format !== 'number' && value >= 0 && value <= LAST_SERIAL)
    return serialText(value, format, from1904);
  const text = /^-?[1-9]\d*$/.test(written) ? written : String(value);
  return typeof format === 'number' && /^\d+$/.test(text) ? text.padStart(format, '0') : text;
}
