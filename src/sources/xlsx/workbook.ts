import { posix } from 'node:path';
import { type CellFormat, cellFormat, unescapeText } from './cell-values.js';
import type { XmlArchive } from './xml-archive.js';

// The parts are those of ECMA-376, SpreadsheetML.

export interface Sheet {
  name: string;
  path: string;
  hidden: boolean;
}

export interface Workbook {
  sheets: Sheet[];
  strings: string[];
  /** By a cell's style number. */
  formats: CellFormat[];
  /** Old Mac workbooks count days from 1904. */
  from1904: boolean;
}

async function relationsOf(archive: XmlArchive, part: string): Promise<{ id: string; kind: string; path: string }[]> {
  const relations: { id: string; kind: string; path: string }[] = [];
  const folder = posix.dirname(part);
  await archive.visit(posix.join(folder, '_rels', `${posix.basename(part)}.rels`), {
    open(tag, { Id: id = '', Type: type = '', Target: target = '' }) {
      if (tag === 'Relationship')
        relations.push({ id, kind: posix.basename(type), path: posix.resolve('/', folder, target).slice(1) });
    },
  });
  return relations;
}

async function readStrings(archive: XmlArchive, path: string): Promise<string[]> {
  const strings: string[] = [];
  let current = '';
  await archive.visit(path, {
    // rPh holds a reading aid for Japanese text, which is not part of the value.
    text: (text, inside) => void (inside.at(-1) === 't' && !inside.includes('rPh') && (current += text)),
    close(tag) {
      if (tag !== 'si') return;
      strings.push(unescapeText(current));
      current = '';
    },
  });
  return strings;
}

async function readFormats(archive: XmlArchive, path: string): Promise<CellFormat[]> {
  const codes = new Map<number, string | undefined>();
  const ids: number[] = [];
  await archive.visit(path, {
    open(tag, { numFmtId = '0', formatCode }, parent) {
      if (tag === 'numFmt' && parent === 'numFmts') codes.set(Number(numFmtId), formatCode);
      if (tag === 'xf' && parent === 'cellXfs') ids.push(Number(numFmtId));
    },
  });
  return ids.map((id) => cellFormat(id, codes.get(id)));
}

/** Null when the archive is not a workbook. */
export async function readWorkbook(archive: XmlArchive): Promise<Workbook | null> {
  const top = archive.has('_rels/.rels') ? await relationsOf(archive, '') : [];
  const main = top.find(({ kind }) => kind === 'officeDocument')?.path ?? 'xl/workbook.xml';
  if (!archive.has(main) || !/workbook[^/]*\.xml$/i.test(main)) return null;
  const relations = await relationsOf(archive, main);
  const sheets: Sheet[] = [];
  let from1904 = false;
  await archive.visit(main, {
    open(tag, attributes, parent) {
      if (tag === 'workbookPr' && parent === 'workbook') from1904 = ['1', 'true'].includes(attributes.date1904 ?? '');
      if (tag !== 'sheet') return;
      const id = Object.entries(attributes).find(([name]) => name.endsWith(':id'))?.[1];
      const path = relations.find((relation) => relation.id === id && relation.kind === 'worksheet')?.path;
      if (path)
        sheets.push({ name: attributes.name ?? '', path, hidden: (attributes.state ?? 'visible') !== 'visible' });
    },
  });
  const [strings, styles] = ['sharedStrings', 'styles'].map((kind) =>
    relations.find((found) => found.kind === kind && archive.has(found.path)),
  );
  return {
    sheets,
    strings: strings ? await readStrings(archive, strings.path) : [],
    formats: styles ? await readFormats(archive, styles.path) : [],
    from1904,
  };
}
