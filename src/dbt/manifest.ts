import { readFileSync } from 'node:fs';
import { DriftdbError } from '../errors.js';
import { isRecord } from '../options/checks.js';
import { malformed } from '../sources/malformed.js';
import { unreadable } from '../sources/read-bytes.js';
import { oneLine } from '../text/display.js';

/** dbt 1.6 writes version 10. */
const OLDEST_SCHEMA = 10;
const META_COLUMNS = ['dbt_valid_from', 'dbt_valid_to', 'dbt_scd_id', 'dbt_updated_at', 'dbt_is_deleted'] as const;

/** A snapshot, or a model with `meta.datadrift`. */
export interface DbtNode {
  name: string;
  kind: 'snapshot' | 'model';
  /** Quoted as its adapter quotes. Null for an ephemeral model. */
  relation: string | null;
  uniqueKey: string | string[] | null;
  meta: Record<string, unknown>;
  metaColumns: Record<(typeof META_COLUMNS)[number], string>;
  /** The SQL for what `dbt_valid_to` holds in a current row, besides null. */
  validToCurrent: string | null;
}

interface ManifestNode {
  resource_type: string;
  name: string;
  version?: string | number | null;
  relation_name?: string | null;
  meta?: Record<string, unknown>;
  config?: {
    enabled?: boolean;
    meta?: Record<string, unknown>;
    unique_key?: string | string[] | null;
    snapshot_meta_column_names?: Record<string, string | null> | null;
    dbt_valid_to_current?: string | null;
  };
}

function nodeOf({
  resource_type: kind,
  name,
  version,
  relation_name: relation,
  config = {},
  ...node
}: ManifestNode): DbtNode[] {
  const meta = { ...node.meta, ...config.meta };
  const isOff = meta.datadrift === false || /^false$/i.test(typeof meta.datadrift === 'string' ? meta.datadrift : '');
  if (config.enabled === false || isOff || !(kind === 'snapshot' || (kind === 'model' && meta.datadrift))) return [];
  const own = (meta.datadrift_unique_key ?? (isRecord(meta.datadrift) ? meta.datadrift.unique_key : undefined)) as
    DbtNode['uniqueKey'] | undefined;
  const metaColumns = META_COLUMNS.map((column) => [column, config.snapshot_meta_column_names?.[column] ?? column]);
  return [
    {
      name: version == null ? name : `${name}_v${version}`,
      kind,
      relation: relation ?? null,
      uniqueKey: own ?? config.unique_key ?? null,
      meta,
      metaColumns: Object.fromEntries(metaColumns) as DbtNode['metaColumns'],
      validToCurrent: config.dbt_valid_to_current ?? null,
    },
  ];
}

export function readManifest(file: string): { project: string | undefined; nodes: DbtNode[] } {
  let manifest: {
    metadata?: { dbt_schema_version?: string; project_name?: string };
    nodes?: Record<string, ManifestNode>;
  } | null;
  try {
    manifest = JSON.parse(readFileSync(file, 'utf8').replace(/^\ufeff/, '')) as typeof manifest;
  } catch (error) {
    if (error instanceof SyntaxError) throw malformed(file, null, `not valid JSON (${oneLine(error.message, 200)}).`);
    throw new DriftdbError(
      'INPUT_UNREADABLE',
      `${unreadable(file, error).message} Run dbt parse, or pass --manifest or --project-dir.`,
    );
  }
  const version = /manifest\/v(\d+)/.exec(String(manifest?.metadata?.dbt_schema_version))?.[1];
  if (version === undefined || !isRecord(manifest!.nodes)) throw malformed(file, null, 'this is not a dbt manifest.');
  if (Number(version) < OLDEST_SCHEMA)
    throw malformed(file, null, `its schema is version ${version}. driftdb needs dbt 1.6 or later.`);
  const nodes = Object.values(manifest!.nodes).flatMap(nodeOf);
  return { project: manifest!.metadata!.project_name, nodes: nodes.sort((a, b) => (a.name < b.name ? -1 : 1)) };
}
