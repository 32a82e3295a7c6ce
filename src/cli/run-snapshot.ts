import type { Connector } from '../connectors/connector.js';
import type { SnapshotOptions } from '../snapshot/options.js';
import type { SnapshotResult } from '../snapshot/result.js';
import { takeSnapshot } from '../snapshot/take-snapshot.js';
import { EXIT, exitWith } from './exit.js';
import { warn } from './output.js';
import { printOutcome } from './print-outcome.js';
import { withProgress } from './progress-bar.js';

/** Takes one snapshot and shows it. With `json`, printing the result is left to the caller. */
export async function runSnapshot(
  connector: Connector,
  options: SnapshotOptions,
  json: boolean | undefined,
): Promise<SnapshotResult> {
  const outcome = await withProgress(options.tableName, (onProgress) =>
    takeSnapshot(connector.store, { onProgress, ...options }),
  );
  warn(outcome.result.warnings);
  if (!json) printOutcome(outcome, options.templates);
  if (options.failOnAlert && outcome.result.alerts.length > 0) exitWith(EXIT.finding);
  return outcome.result;
}
