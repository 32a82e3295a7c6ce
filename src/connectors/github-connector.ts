import { type Access, type OctokitLike, resolveAccess } from '../backends/github/access.js';
import { GithubStore } from '../backends/github/github-store.js';
import { DriftdbError } from '../errors.js';
import { type Check, checkOptions, expecting, flag, text, wholeNumber } from '../options/checks.js';
import { AUDIENCE_CHECKS } from '../snapshot/options.js';
import { checkBranchName } from '../store/branch-name.js';
import { type DoctorOptions, type DoctorReport, Findings } from '../store/findings.js';
import type { Audience } from '../store/git-host.js';
import { Connector } from './connector.js';

export interface GithubConnectorOptions extends Audience {
  /** `owner/repo`. */
  repository: string;
  /** By default, from `GITHUB_TOKEN`, `GH_TOKEN` or `DATADRIFT_GITHUB_TOKEN`. */
  token?: string;
  /** An Octokit of your own, as for a GitHub App, in place of `token` and `githubUrl`. */
  octokit?: OctokitLike;
  /** The API's address. By default `GITHUB_API_URL`, or github.com's. */
  githubUrl?: string;
  /** The branch to record on; the repository's default branch by default. */
  branch?: string;
  /** If `branch` does not exist, starts it with no parent, rather than from the default branch. */
  orphan?: boolean;
  /** @internal */
  second?: number;
}

const CHECKS: Record<keyof GithubConnectorOptions, Check> = {
  ...AUDIENCE_CHECKS,
  repository: text,
  token: text,
  octokit: expecting('an Octokit', (value) => typeof (value as OctokitLike | null)?.request === 'function'),
  githubUrl: text,
  branch: text,
  orphan: flag,
  second: wholeNumber,
};

/** A store in a GitHub repository, reached through its API. Alerts become pull requests. */
export class GithubConnector extends Connector {
  private readonly access: Access;
  private readonly branch: string | undefined;

  constructor(options: GithubConnectorOptions) {
    checkOptions(options, CHECKS, 'GithubConnector');
    const { branch, orphan, assignees, reviewers, labels, second } = options;
    if (orphan && branch === undefined)
      throw new DriftdbError('INVALID_OPTION', '--orphan needs --branch, to name the new branch.');
    const access = Object.assign(resolveAccess(options), { second });
    super(
      new GithubStore(
        access,
        branch === undefined ? undefined : checkBranchName(branch),
        {
          assignees,
          reviewers,
          labels,
        },
        orphan,
      ),
    );
    [this.access, this.branch] = [access, branch];
  }

  /** @internal */
  protected override async examine({ setUp }: DoctorOptions): Promise<DoctorReport> {
    const { doctor, checkLatest } = await import('../housekeeping/doctor.js');
    if (!setUp) return doctor(this.store);
    const findings = new Findings(this.store.location, false);
    Object.assign(findings.report, { passed: [], unproved: [] });
    await (await import('../backends/github/doctor/check-set-up.js')).checkSetUp(this.access, this.branch, findings);
    await checkLatest(this.store, findings);
    return findings.report;
  }

  /** @internal */
  protected override rewrite(): never {
    throw new DriftdbError(
      'CANNOT_ERASE',
      'erase works only on a local store. Make one with git clone --mirror, and see "Erasing" in docs/privacy.md.',
    );
  }
}
