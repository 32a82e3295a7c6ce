import type { Connector } from '../connectors/connector.js';
import type { NotifyOptions } from '../notify/options.js';
import type { SnapshotOptions } from '../snapshot/options.js';
import type { SnapshotResult } from '../snapshot/result.js';
import { takeSnapshot } from '../snapshot/take-snapshot.js';
import { EXIT, exitWith } from './exit.js';
import { warn } from './output.js';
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
  const outcome = await withProgress(options.tableName, (onProgress) =>
    takeSnapshot(connector.store, { onProgress, ...channelsFromEnvironment(), ...options }),
  );
  warn(outcome.result.warnings);
  if (!json) printOutcome(outcome, options.templates);
  if (options.failOnAlert && outcome.result.alerts.length > 0) exitWith(EXIT.finding);
  if (outcome.result.notifications?.some(({ delivered }) => !delivered)) exitWith(EXIT.failure);
  return outcome.result;
}
