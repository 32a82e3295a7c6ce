import { printParseErrorCode, visit } from 'jsonc-parser';
import { quoted } from '../../text/display.js';
import { ExactNumber, MAX_DEPTH } from '../cell-text.js';
import { malformed } from '../malformed.js';

export type Json = null | boolean | string | ExactNumber | Json[] | Map<string, Json>;

/** The line on which each object or array starts. */
export type Lines = WeakMap<object, number>;

// Python writes these though JSON has no such values. They are blanked or quoted in place, outside strings.
const NOT_FINITE = /"[^"\\]*(?:\\.[^"\\]*)*"|(?<![\w.])(NaN|-?Infinity)\b/g;

export interface JsonText {
  name: string;
  firstLine: number;
  lines: Lines;
  /** Takes each item of a top-level array if it returns true, so that a large one is never held whole. */
  take?: (item: Json, line: number) => boolean;
}

/** `JSON.parse` would round long numbers, hide repeated names and not tell lines. */
export function parseJson(given: string, { name, firstLine, lines, take }: JsonText): Json {
  const text = /[:,[]\s*(NaN|-?Infinity)\b/.test(given)
    ? given.replace(NOT_FINITE, (whole, word?: string) => (word === 'NaN' ? 'null' : word ? `"${word}"` : whole))
    : given;
  const open: { value: Json[] | Map<string, Json>; property: string; line: number }[] = [];
  let result: Json = null;
  const add = (value: Json, line: number): void => {
    const parent = open.at(-1);
    if (parent === undefined) result = value;
    else if (parent.value instanceof Map) parent.value.set(parent.property, value);
    else if (open.length === 1 && take?.(value, line)) return;
    else {
      parent.value.push(value);
      if (open.length <= 2 && typeof value === 'object' && value !== null) lines.set(value, line);
    }
  };
  const begin = (value: Json[] | Map<string, Json>, line: number): void => {
    if (open.push({ value, property: '', line: firstLine + line }) > MAX_DEPTH)
      throw malformed(name, firstLine + line, `the JSON is nested more than ${MAX_DEPTH} deep.`);
  };
  const end = (): void => {
    const { value, line } = open.pop()!;
    add(value, line);
  };
  visit(
    text,
    {
      onObjectBegin: (_offset, _length, line) => begin(new Map(), line),
      onArrayBegin: (_offset, _length, line) => begin([], line),
      onObjectEnd: end,
      onArrayEnd: end,
      onObjectProperty(property, _offset, _length, line) {
        const parent = open.at(-1)!;
        if ((parent.value as Map<string, Json>).has(property))
          throw malformed(name, firstLine + line, `an object has the name ${quoted(property)} twice.`);
        parent.property = property;
      },
      onLiteralValue: (value: Json | number, offset, length, line) =>
        add(typeof value === 'number' ? new ExactNumber(text.slice(offset, offset + length)) : value, firstLine + line),
      onError(code, offset, _length, line, column) {
        const cause = printParseErrorCode(code)
          .replace(/(?<!^)[A-Z]/g, ' $&')
          .toLowerCase();
        const place =
          offset >= text.trimEnd().length
            ? 'at its end. Is the file cut off?'
            : `at ${quoted(text.slice(offset, offset + 20))} (column ${column + 1}).`;
        throw malformed(name, firstLine + line, `not valid JSON: ${cause} ${place}`);
      },
    },
    { disallowComments: false, allowTrailingComma: true },
  );
  return result;
}
