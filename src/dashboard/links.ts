export type Query = Record<string, string | number | readonly string[] | null | undefined>;

/** Where views lead. A report has only some of them, and gives null for the rest. */
export interface Links {
  table(query?: Query): string | null;
  explain(query: Query): string | null;
  changes(commit: string, query?: Query): string | null;
  download(commit: string, query: Query): string | null;
  row(key: string): string | null;
  monitor(query: Query): string | null;
}

function address(path: string, query: Query = {}): string {
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    [value ?? []].flat().map((item) => [name, String(item)]),
  );
  const search = new URLSearchParams(pairs.filter(([, value]) => value !== '') as [string, string][]).toString();
  return search ? `${path}?${search}` : path;
}

export const tablePath = (name: string): string => `/tables/${encodeURIComponent(name)}`;

export function serverLinks(name: string): Links {
  const base = tablePath(name);
  return {
    table: (query) => address(base, query),
    explain: (query) => address(`${base}/explain`, query),
    changes: (commit, query) => address(`${base}/commits/${commit}`, query),
    download: (commit, query) => address(`${base}/commits/${commit}/changes.csv`, query),
    monitor: (query) => address(`${base}/monitor`, query),
    row: (key) => address(`${base}/row`, { key }),
  };
}

/** Stands for "count the rows" where a column is named. */
export const ROW_COUNT = '*';
