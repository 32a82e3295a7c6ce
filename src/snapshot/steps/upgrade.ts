import { upgradePythonRows } from '../../diff/python-upgrade.js';
import { presentIn } from '../../table/columns.js';
import { Equality } from '../../table/equality.js';
import { Version } from '../../table/version.js';
import { respellFormerDate } from '../rekey.js';
import type { SnapshotRequest } from '../request.js';
import type { Configured } from './configure.js';
import type { Shaped } from './shape.js';

export interface Upgraded {
  base: Version;
  /** Rows before this day are still as Python driftdb wrote them, because only partial loads have come since. */
  pythonBefore: string | null;
  /** For the MAINTENANCE commit. */
  maintenance: string[];
}

/** Python driftdb cut times to days, and wrote missing values as words. The source shows what each cell was. */
function fromPython(
  version: Version,
  before: string | null,
  { source, settings, compareOptions }: Shaped,
): Omit<Upgraded, 'maintenance'> {
  const { since, zone } = compareOptions;
  const common = presentIn(source.table.columns, version.columns);
  const rows = upgradePythonRows(version.whole(), before, {
    observed: source.table,
    common,
    equality: new Equality(common, compareOptions),
    zone,
    offsets: source.offsets,
    partial: since !== undefined,
  });
  return {
    base: rows === version.whole() ? version : Version.of(rows, settings.partition),
    pythonBefore: since === undefined ? null : (before ?? since.day.slice(0, 10)),
  };
}

/** Respells stored cells that a former date column or an older writer left in another form, so that they are no drift. */
export function upgrade({ stored }: SnapshotRequest, configured: Configured, shaped: Shaped): Upgraded {
  const respelt = configured.dateChanged
    ? respellFormerDate(configured.base, shaped.source.table, configured.remembered)
    : configured.base;
  const isPython = stored.writer === 'python';
  const before = isPython ? null : (stored.record?.pythonBefore ?? null);
  const { base, pythonBefore } =
    isPython || before !== null ? fromPython(respelt, before, shaped) : { base: respelt, pythonBefore: null };
  const isRewritten = stored.writer !== 'driftdb' || base !== respelt;
  return {
    base,
    pythonBefore,
    maintenance: isRewritten ? ['Brought the table into store format 1. No value changed.'] : [],
  };
}
