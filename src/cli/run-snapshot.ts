import type { Connector } from '../connectors/connector.js';
import { DriftdbError } from '../errors.js';
import type { NotifyOptions } from '../notify/options.js';
import type { OnProgress } from '../progress.js';
import type { SnapshotOptions } from '../snapshot/options.js';
import type { SnapshotResult } from '../snapshot/result.js';
import { takeSnapshot } from '../snapshot/take-snapshot.js';
import { counted } from '../text/display.js';
import { EXIT, exitWith, reportError } from './exit.js';
import { note, printJson, warn } from './output.js';
import { printOutcome } from './print-outcome.js';
import { withProgress } from './progress-bar.js';

function channelsFromEnvironment(): NotifyOptions {
  const { DRIFTDB_WEBHOOK_URL, DRIFTDB_WEBHOOK_SECRET, DRIFTDB_SLACK_WEBHOOK_URL } = process.env;
  // CI passes a secret that is not set as an empty variable.
  return {
    webhook: DRIFTDB_WEBHOOK_URL || undefined,
    webhookSecret: DRIFTDB_WEBHOOK_SECRET || undefined,
    slack: DRIFTDB_SLACK_WEBHOOK_URL || undefined,
  };
}

/** Takes one snapshot and shows it. With `json`, printing the result is left to the caller. */
export async function runSnapshot(
  connector: Connector,
  options: SnapshotOptions,
  json: boolean | undefined,
): Promise<SnapshotResult> {
  let pulled = 0;
  const outcome = await withProgress(options.tableName, (show) => {
    const onProgress: OnProgress = (progress) => {
      pulled = progress.rows ?? pulled;
      show?.(progress);
    };
    return takeSnapshot(connector.store, { onProgress, ...channelsFromEnvironment(), ...options });
  });
  if (options.from !== undefined) note(`Pulled ${counted(pulled, 'row')} for ${options.tableName}.`);
  warn(outcome.result.warnings);
  if (!json) printOutcome(outcome, options.templates);
  if (options.failOnAlert && outcome.result.alerts.length > 0) exitWith(EXIT.finding);
  if (outcome.result.notifications?.some(({ delivered }) => !delivered)) exitWith(EXIT.failure);
  return outcome.result;
}

/** Those that a snapshot had raised when its store failed. */
export function alertsOf(error: unknown): SnapshotResult['alerts'] | undefined {
  return error instanceof DriftdbError ? (error.details.result as SnapshotResult | undefined)?.alerts : undefined;
}

/** Prints the error, and returns what stands for the table's result. */
export function reportFailed(table: string, error: unknown): object {
  return { table, status: 'failed', error: reportError(error, table), alerts: alertsOf(error) };
}

/** One failing table does not keep the others from being recorded. With `json`, prints every result as one array. */
export async function forEachTable<Table extends { name: string }>(
  tables: readonly Table[],
  json: boolean | undefined,
  record: (table: Table) => Promise<SnapshotResult[]>,
): Promise<void> {
  const results: object[] = [];
  for (const table of tables) {
    try {
      results.push(...(await record(table)));
    } catch (error) {
      results.push(reportFailed(table.name, error));
    }
  }
  if (json) printJson(results);
}
