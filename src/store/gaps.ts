import { counted, shellWord, shortTime } from '../text/display.js';
import { formatInstant } from '../values/dates/calendar.js';
import type { TableCommits } from './commits.js';
import type { Store, StoredCommit } from './store.js';

// What an answer about the past could not see.

export function howToDeepen({ location }: Store): string {
  return `To get it, run: git -C ${shellWord(location)} fetch --unshallow (in GitHub Actions, check out with fetch-depth: 0).`;
}

/** Nothing, unless one of these commits is where a shallow clone ends. */
export function shallowWarning(store: Store, name: string, commits: readonly StoredCommit[]): string[] {
  const oldest = commits.find(({ isCutOff }) => isCutOff);
  if (oldest === undefined) return [];
  const since = shortTime(formatInstant(oldest.authoredAt));
  return [
    `The store is a shallow clone, so the history of ${name} before ${since} UTC is missing. ${howToDeepen(store)}`,
  ];
}

export function historyWarnings(store: Store, name: string, { commits, passedOver }: TableCommits): string[] {
  const warnings = shallowWarning(store, name, commits);
  if (passedOver.length > 0) {
    warnings.push(
      `A merge took ${name} from one of two sides that both had snapshots, so its history leaves out ${counted(passedOver.length, 'commit')} of the other. ` +
        `To read the latest: driftdb show ${shellWord(name)} --as-of ${passedOver[0].sha.slice(0, 12)}`,
    );
  }
  return warnings;
}
