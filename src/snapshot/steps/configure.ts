import { DriftdbError } from '../../errors.js';
import { formerNames, type TableSettings } from '../../store/settings.js';
import { Version } from '../../table/version.js';
import { oneLine } from '../../text/display.js';
import type { Period } from '../../values/dates/periods.js';
import { maskStored } from '../masking.js';
import { rekey } from '../rekey.js';
import type { SnapshotRequest } from '../request.js';
import { checkNamedColumns, reconfigurations } from '../resolve-settings.js';
import type { Renamed } from './rename.js';

/** The settings that this run asks for, and the stored rows under them. */
export interface Configured {
  remembered: TableSettings;
  asked: TableSettings;
  /** The stored rows with the key, date, partitioning and masks that are asked for, so that changing those is no drift. */
  base: Version;
  literalKeys: readonly string[];
  isReconfigured: boolean;
  dateChanged: boolean;
  /** What was done to the stored rows, for the MAINTENANCE commit. */
  maintenance: string[];
  warnings: string[];
}

type Change = ReturnType<typeof reconfigurations>[number];

const describe = ({ what, from, to }: Change): string => `${what} from ${from} to ${to}`;

/** Changes of key, date or partitioning, which are refused without --reconfigure. */
function checkChanges({ stored, options }: SnapshotRequest, remembered: TableSettings, asked: TableSettings): Change[] {
  // A table with no record has a key and date, but nothing says which columns they came from.
  const changes = (stored.exists ? reconfigurations(remembered, asked) : []).filter(
    ({ what }) => stored.record !== null || what === 'partitioning' || options.reconfigure,
  );
  if (changes.length === 0 || options.reconfigure) return changes;
  throw new DriftdbError(
    'RECONFIGURE_REQUIRED',
    `This would change the ${changes.map(describe).join(', and the ')} of ${stored.name}. If that is meant, pass --reconfigure.`,
  );
}

function withNewKey(
  version: Version,
  remembered: TableSettings,
  asked: TableSettings,
  inputColumns: readonly string[],
): { version: Version; warnings: string[] } {
  const rekeyed = rekey(version.whole(), remembered, asked, inputColumns);
  if (rekeyed) return { version: Version.of(rekeyed, asked.partition), warnings: [] };
  const warning = 'The stored rows lack the columns for the new key or date, so they are compared as they are.';
  return { version, warnings: [warning] };
}

function withPartition(version: Version, partition: Period | null): Version {
  return version.partition === partition ? version : Version.of(version.whole(), partition);
}

/** Brings the stored rows under the settings that this run asks for. */
export function configure({ request, inputs, remembered, asked, renames }: Renamed): Configured {
  const { stored, options } = request;
  const {
    raw,
    loaded: { version },
  } = inputs;
  const changes = checkChanges(request, remembered, asked);
  const knownColumns = stored.exists ? [...version.columns, ...formerNames(stored.record, asked)] : [];
  const columnWarnings = checkNamedColumns(options, asked, raw, knownColumns);

  const masked = stored.exists ? maskStored(stored, version, remembered, asked) : null;
  const rows = masked?.version ?? version;
  const keyed = changes.some(({ what }) => what !== 'partitioning')
    ? withNewKey(rows, remembered, asked, raw.table.columns)
    : { version: rows, warnings: [] };
  return {
    remembered,
    asked,
    base: withPartition(keyed.version, asked.partition),
    literalKeys: masked?.literalKeys ?? stored.record?.literalKeys ?? [],
    isReconfigured: changes.length + renames.length > 0 || masked !== null,
    dateChanged: changes.some(({ what }) => what === 'date'),
    maintenance: [
      ...renames.map(({ from, to }) => `Renamed ${oneLine(from)} to ${oneLine(to)}.`),
      ...changes.map((change) => `Changed the ${describe(change)}.`),
      ...(masked ? [masked.note] : []),
    ],
    warnings: [...columnWarnings, ...(masked ? [masked.warning] : []), ...keyed.warnings],
  };
}
