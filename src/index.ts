export type { BacktestOptions, BacktestResult } from './backtest/types.js';
export { evaluateUpdates, type UpdateOptions, type UpdateReport } from './backtest/updates/evaluate.js';
export type { UpdateStrategy } from './backtest/updates/simulate.js';
export { compareDistributions, type DistributionOptions } from './compare/compare-distributions.js';
export { type CellChange, diffCells } from './compare/diff-cells.js';
export { type DiffOptions, diffTables } from './compare/diff-tables.js';
export { type Config, defineConfig, type TableConfig } from './config.js';
export type { Connector } from './connectors/connector.js';
export { GithubConnector, type GithubConnectorOptions } from './connectors/github-connector.js';
export { LocalConnector, type LocalConnectorOptions } from './connectors/local-connector.js';
export type { Cause, CauseKind } from './diff/causes/types.js';
export type { ModifiedPattern } from './diff/patterns.js';
export { DriftdbError, type DriftdbErrorCode } from './errors.js';
export { alertDriftHandler } from './handlers/alert-drift.js';
export { anomalyHandler } from './handlers/anomaly/handler.js';
export type { AnomalyOptions } from './handlers/anomaly/options.js';
export { duplicateKeyHandler } from './handlers/duplicate-key.js';
export { detectOutlierHandler, type OutlierOptions } from './handlers/outlier.js';
export { schemaChangeHandler, type SchemaChangeOptions } from './handlers/schema-change.js';
export { distributionShiftHandler, type ShiftHandlerOptions } from './handlers/shift.js';
export { thresholdDriftHandler, type ThresholdOptions } from './handlers/threshold/handler.js';
export { unusualDriftHandler, type UnusualOptions } from './handlers/unusual/handler.js';
export type {
  Alert,
  DriftContext,
  DriftHandler,
  DriftSummary,
  DuplicateContext,
  DuplicateHandler,
  HandlerResult,
  NewDataContext,
  NewDataHandler,
  SchemaContext,
  SchemaHandler,
} from './handlers/types.js';
export type { BlameEntry } from './history/blame.js';
export type { VersionDiff, VersionDiffOptions } from './history/diff-versions.js';
export type { ExplainOptions, Explanation } from './history/explain/types.js';
export type { TableInfo } from './history/list-tables.js';
export type { LogEntry } from './history/log.js';
export type { RevisionOptions, RevisionProfile } from './history/revisions.js';
export type { DropResult } from './housekeeping/drop.js';
export type { EraseOptions, EraseResult } from './housekeeping/erase/types.js';
export type { RenameResult } from './housekeeping/rename.js';
export type { UndoResult } from './housekeeping/undo.js';
export type { MetricDefinition } from './metrics/definitions.js';
export type { MonitorResult } from './monitor/monitor.js';
export type { CustomMetric, MonitorOptions } from './monitor/options.js';
export type { Delivery } from './notify/options.js';
export type { Progress } from './progress.js';
export type { AcceptOptions, Decision } from './reviews/decide.js';
export type { ReviewDetails, ReviewInfo } from './reviews/list.js';
export type { SnapshotOptions } from './snapshot/options.js';
export type { ReviewOutcome, SnapshotResult } from './snapshot/result.js';
export type { TableData } from './sources/read-data.js';
export type { SqlEngine } from './sources/sql/engine.js';
export { type ReadOptions, readTable, type TableFile } from './sources/table-file.js';
export {
  createDetector,
  type Detector,
  type DetectorSpec,
  type DetectorState,
  restoreDetector,
  type Verdict,
} from './stats/detectors/index.js';
export type { ColumnShift, DistributionReport, ShiftOptions, TestResult } from './stats/shift/types.js';
export type { DoctorOptions, DoctorReport } from './store/findings.js';
export type { ColumnRename } from './table/renames.js';
export type { Row, TableView } from './table/table-view.js';
export type { Period } from './values/dates/periods.js';
