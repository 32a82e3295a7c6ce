import { hasCode, messageOf } from '../../../errors.js';
import type { Findings } from '../../../store/findings.js';
import type { LocalStore } from '../local-store.js';
import { RemoteTracking, TRACKING_REFS } from '../remote-tracking.js';

/** `address` is the remote that --push names. Otherwise origin is looked at, unless it is only that of someone's project. */
export async function checkRemote(
  store: LocalStore,
  address: string | undefined,
  isOwn: boolean,
  findings: Findings,
): Promise<void> {
  const hasOrigin = (await store.git.runUnhurried(['remote'])).split('\n').includes('origin');
  const hasPushed = (await store.listRefs(TRACKING_REFS)).size > 0;
  if (address === undefined && !(hasOrigin && (isOwn || hasPushed))) {
    if (hasPushed)
      findings.report.warnings.push(
        'The store has been pushed to a remote, which was not checked. Add --push and its --remote.',
      );
    return;
  }
  const tracking = new RemoteTracking(store, address ?? 'origin');
  const { name } = tracking.remote;
  try {
    const { position, refs } = await store.writing(() => tracking.compare(store.baseRef()));
    const unsent = refs.some(({ ours, theirs, last }) => theirs === last && ours !== theirs);
    if (position === 'ahead' || unsent)
      findings.report.warnings.push(`${name} lacks some of what is recorded here. A snapshot with --push sends it.`);
    if (position === 'behind')
      findings.report.warnings.push(`${name} has newer commits. Any command with --push takes them.`);
  } catch (error) {
    // Nothing says that a store which was only cloned relies on its origin.
    if (address !== undefined || !hasCode(error, 'STORE_FAILED')) throw error;
    findings.report.warnings.push(`The remote was not checked. ${messageOf(error)}`);
  }
}
