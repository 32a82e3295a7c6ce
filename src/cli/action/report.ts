import type { Notice } from '../../notify/notice.js';
import { isRecord } from '../../options/checks.js';

export interface Recorded extends Notice {
  warnings: string[];
  plannedCommits?: string[];
}

export interface Failed {
  table: string;
  status: 'failed';
  error: { code: string; message: string };
  /** If it got as far as comparing. */
  alerts?: Notice['alerts'];
}

export type TableResult = Recorded | Failed;

export interface Report {
  exitCode: number;
  results: TableResult[];
  /** Why the command ended without any result. */
  error?: string;
}

export const isFailed = (result: TableResult): result is Failed => 'error' in result;
export const isRecorded = (result: TableResult): result is Recorded => !isFailed(result);

function parseResults(json: string): TableResult[] | null {
  try {
    const results = [JSON.parse(json) as unknown].flat();
    const isResult = (result: unknown): boolean =>
      isRecord(result) && typeof result.table === 'string' && (Array.isArray(result.alerts) || isRecord(result.error));
    return results.every(isResult) ? (results as TableResult[]) : null;
  } catch {
    return null;
  }
}

/** A config or handler may print too. The result is the last indented JSON, which has only its brackets at the margin. */
export function separateResults(stdout: string): { results: TableResult[]; rest: string } {
  for (const { 0: json, index } of [...stdout.matchAll(/[[{]\n(?: [^\n]*\n)+[\]}]\n/g)].reverse()) {
    const results = parseResults(json);
    if (results) return { results, rest: stdout.slice(0, index) + stdout.slice(index + json.length) };
  }
  return { results: [], rest: stdout };
}
