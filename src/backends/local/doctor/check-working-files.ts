import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Findings } from '../../../store/findings.js';
import { snapshotScope, tableScope } from '../../../store/layout.js';
import { listed } from '../../../text/display.js';
import type { LocalStore } from '../local-store.js';
import { pathspecs } from '../read-log.js';

/** Git's index of the working files. Only edits that are staged and not committed are lost with it. */
export async function checkGitIndex({ git, repository }: LocalStore, findings: Findings): Promise<void> {
  if (repository!.bare || (await git.unhurried(['ls-files', '--unmerged'])).exitCode === 0) return;
  await findings.fixable('indexes', "Git's index of the working files is damaged.", async () => {
    rmSync(join(repository!.gitDir, 'index'));
    return (await git.unhurried(['reset', '--quiet'])).exitCode === 0;
  });
}

/** A file that lags behind its branch is put back by the next git commit -a. A person's edit is left alone. */
export async function checkWorkingFiles(
  store: LocalStore,
  tables: readonly string[],
  findings: Findings,
): Promise<void> {
  if (!(await store.hasWorkingFiles())) return;
  const differing = async (): Promise<string[]> => {
    const paths: string[] = [];
    for (const table of tables) {
      const status = await store.git.run([
        'status',
        '--porcelain',
        '-z',
        '--no-renames',
        '--',
        ...pathspecs(tableScope(table)),
      ]);
      paths.push(...status.split('\0').flatMap((line) => (line === '' ? [] : line.slice(3))));
    }
    return paths;
  };
  const before = await differing();
  if (findings.fixes) await store.refreshWorkingFiles(tables.map(snapshotScope), []);
  const after = findings.fixes ? await differing() : before;
  const refreshed = before.filter((path) => !after.includes(path));
  if (refreshed.length > 0)
    findings.problem('working-files', `These were behind the branch: ${listed(refreshed, 5)}.`, true, true);
  if (after.length > 0) {
    const advice = findings.fixes
      ? 'They were edited by hand.'
      : 'Unless they were edited by hand, --fix refreshes them.';
    findings.report.warnings.push(
      `These differ from what is committed, which snapshots use: ${listed(after, 5)}. ${advice}`,
    );
  }
}
