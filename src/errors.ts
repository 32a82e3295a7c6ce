const INPUT_CODES = [
  'INVALID_OPTION',
  'INVALID_CONFIG',
  'INVALID_TABLE_NAME',
  'INPUT_UNREADABLE',
  'INPUT_MALFORMED',
  'INPUT_EMPTY',
  'INPUT_TOO_LARGE',
  'MISSING_KEY',
  'MISSING_DATE',
  'EMPTY_KEY',
  'INVALID_DATE',
  'AMBIGUOUS_DATE',
  'AMBIGUOUS_NUMBER',
  'UNKNOWN_COLUMN',
  'UNKNOWN_TABLE',
  'UNKNOWN_VERSION',
  'UNKNOWN_KEY',
  'UNKNOWN_PERIOD',
  'INVALID_QUERY',
  'RECONFIGURE_REQUIRED',
  'MEASURE_TIME_TOO_EARLY',
  'MISSING_DEPENDENCY',
  'MISSING_TOKEN',
  'NO_REVIEW',
  'PATH_FILTERED',
  'MASK_KEY',
  'HISTORY_MISSING',
  'CANNOT_ERASE',
] as const;

type InputCode = (typeof INPUT_CODES)[number];
type StoreCode =
  | 'SOURCE_FAILED'
  | 'GIT_MISSING'
  | 'STORE_FAILED'
  | 'STORE_BUSY'
  | 'STORE_CORRUPT'
  | 'STORE_TOO_NEW'
  | 'STORE_DIVERGED'
  | 'ACCESS_DENIED'
  | 'RATE_LIMITED'
  | 'REVIEW_EDITED';

export type DriftdbErrorCode = InputCode | StoreCode | 'ALERT';

/** Every failure driftdb reports. `code` is stable; `message` is for people. */
export class DriftdbError extends Error {
  override readonly name = 'DriftdbError';
  readonly code: DriftdbErrorCode;
  readonly details: Readonly<Record<string, unknown>>;

  constructor(code: DriftdbErrorCode, message: string, details: Record<string, unknown> = {}, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
    this.details = details;
  }
}

/** True when the caller's input or usage was at fault, so nothing was written. */
export function isInputError(error: DriftdbError): boolean {
  return (INPUT_CODES as readonly string[]).includes(error.code);
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as { code?: string } | null)?.code ?? '');
}

/** For `catch`: goes on with `instead` where the store denied access, and lets any other failure through. */
export function ifDenied<T>(instead: (denial: DriftdbError) => T): (error: unknown) => T {
  return (error) => {
    if (!hasCode(error, 'ACCESS_DENIED')) throw error;
    return instead(error as DriftdbError);
  };
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
