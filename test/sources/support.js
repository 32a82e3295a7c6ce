import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { readFileSync } from 'node:fs';
import { strToU8, zipSync } from 'fflate';
import { scratch } from '../support/index.js';

/** Parquet as DuckDB writes it. */
export async function parquet(query, options = '') {
  const path = join(scratch(), 'table.parquet');
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run(`COPY (${query}) TO '${path}' (FORMAT parquet${options && `, ${options}`})`);
  connection.closeSync();
  return readFileSync(path);
}

/** A workbook from the XML of its one sheet, for what a writing library will not produce. */
export function rawWorkbook(sheetData, { strings = '', formats = [], properties = '', merges = [] } = {}) {
  const relation = (id, type, target) =>
    `<Relationship Id="${id}" Type="http://example.com/${type}" Target="${target}"/>`;
  const codes = formats.map((code, i) => `<numFmt numFmtId="${164 + i}" formatCode="${code}"/>`).join('');
  const styles = formats.map((_, i) => `<xf numFmtId="${164 + i}"/>`).join('');
  const parts = {
    'xl/workbook.xml': `<x:workbook><x:workbookPr ${properties}/><x:sheets><x:sheet name="S" r:id="a"/></x:sheets></x:workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${relation('a', 'worksheet', '/xl/s.xml')}${relation('b', 'sharedStrings', 't.xml')}${relation('c', 'styles', 'f.xml')}</Relationships>`,
    'xl/s.xml': `<worksheet><sheetData>${sheetData}</sheetData><mergeCells>${merges.map((range) => `<mergeCell ref="${range}"/>`).join('')}</mergeCells></worksheet>`,
    'xl/t.xml': `<sst>${strings}</sst>`,
    'xl/f.xml': `<styleSheet><numFmts>${codes}</numFmts><cellXfs><xf numFmtId="0"/>${styles}</cellXfs></styleSheet>`,
  };
  return Buffer.from(zipSync(Object.fromEntries(Object.entries(parts).map(([path, xml]) => [path, strToU8(xml)]))));
}

export const textRow = (...cells) =>
  `<row>${cells.map((cell) => `<c t="inlineStr"><is><t>${cell}</t></is></c>`).join('')}</row>`;
