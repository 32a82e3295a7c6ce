import { DriftdbError } from '../../../errors.js';
import { REVIEW_BRANCHES } from '../../../store/branch-name.js';
import type { Findings } from '../../../store/findings.js';
import { refComponent } from '../../../store/table-name.js';
import type { Api } from '../api.js';
import { Refs } from '../refs.js';

/** Two children of one commit, so that going from one to the other takes a force push. */
export interface ScratchCommits {
  root: string;
  first: string;
  second: string;
  isSigned: boolean;
}

// The names are fixed, so that a rule against deleting them cannot make them pile up. No review has the number 0.
export const SCRATCH_REF = 'refs/driftdb/doctor/scratch';
export const SCRATCH_BASE = 'driftdb-doctor/base.0';
export const SCRATCH_HEAD = 'driftdb-doctor/head.0';
export const scratchReview = (base: string): string => `${REVIEW_BRANCHES}${refComponent(base)}/driftdb-doctor.0`;

const isScratch = (ref: string): boolean =>
  [SCRATCH_REF, `refs/heads/${SCRATCH_BASE}`, `refs/heads/${SCRATCH_HEAD}`].includes(ref) ||
  (ref.startsWith(`refs/heads/${REVIEW_BRANCHES}`) && ref.endsWith('/driftdb-doctor.0'));

/** They share nothing with the repository, so they hold no workflow to start, and cannot be merged into it. */
export async function writeScratchCommits(api: Api): Promise<ScratchCommits> {
  type Made = { sha: string; verification?: { verified: boolean } };
  const commit = async (step: string, parents: string[]): Promise<Made> => {
    const content = `driftdb doctor made this to try the repository's settings: ${step}.\n`;
    const tree = await api.call<Made>('POST /git/trees', {
      tree: [{ path: 'README', mode: '100644', type: 'blob', content }],
    });
    return api.call<Made>('POST /git/commits', { message: `driftdb doctor: ${step}`, tree: tree.sha, parents });
  };
  const { sha: root, verification } = await commit('a base', []);
  const [first, second] = [await commit('a change', [root]), await commit('another change', [root])];
  return { root, first: first.sha, second: second.sha, isSigned: verification?.verified ?? false };
}

/** The refs that doctor makes, and their removal. */
export class Scratch {
  private readonly refs: Refs;
  /** Those that may exist, which includes one whose creation was not answered. */
  private readonly made = new Set<string>();

  constructor(api: Api) {
    this.refs = new Refs(api);
  }

  /** Those that resist are reported at the end, by `remove`. */
  async removeLeftovers(): Promise<void> {
    for (const prefix of ['refs/heads/driftdb-', SCRATCH_REF])
      for (const ref of (await this.refs.list(prefix)).keys()) if (isScratch(ref)) this.made.add(ref);
    await this.deleteAll();
  }

  async set(ref: string, sha: string): Promise<void> {
    this.made.add(ref);
    await this.refs.set(ref, sha);
  }

  async isListed(ref: string): Promise<boolean> {
    return (await this.refs.list(ref)).has(ref);
  }

  /** Returns those that stay, each of which is a problem. */
  async remove(findings: Findings): Promise<string[]> {
    const refusals = await this.deleteAll();
    for (const [ref, why] of refusals)
      findings.problem('scratch', `${ref} may be left behind; the next run tries again to delete it. ${why}`);
    return [...refusals.keys()];
  }

  private async deleteAll(): Promise<Map<string, string>> {
    const refusals = new Map<string, string>();
    for (const ref of this.made) {
      try {
        await this.refs.set(ref, null);
        this.made.delete(ref);
      } catch (error) {
        if (!(error instanceof DriftdbError)) throw error;
        refusals.set(ref, error.message);
      }
    }
    return refusals;
  }
}
