import { REVIEW_BRANCHES } from '../../store/branch-name.js';
import type { Store } from '../../store/store.js';
import { refComponent } from '../../store/table-name.js';

export const REVIEW_REFS = 'refs/driftdb/reviews/';

export function tableRefs(table: string): string {
  return `${REVIEW_REFS}${refComponent(table)}/`;
}

/** Where one table's reviews against one base branch are recorded. docs/reviews.md describes each ref. */
export class ReviewRefs {
  readonly prefix: string;
  readonly held: string;
  readonly announced: string;

  constructor(
    readonly table: string,
    readonly base: string,
  ) {
    this.prefix = `${tableRefs(table)}${refComponent(base)}/`;
    this.held = `${this.prefix}held`;
    // Outside the prefix: it outlives its review, and a table with nothing open must cost one lookup.
    this.announced = `refs/driftdb/announced/${refComponent(table)}/${refComponent(base)}`;
  }

  rejected(sha = ''): string {
    return `${this.prefix}rejected-${sha}`;
  }

  notice(sha = ''): string {
    return `${this.prefix}notice-${sha}`;
  }

  told(key = ''): string {
    return `${this.prefix}told-${key}`;
  }

  kept(sha: string): string {
    return `refs/driftdb/kept/${refComponent(this.table)}/${sha}`;
  }

  /** Each review has a branch of its own, so that a closed pull request is never taken for the current one. */
  branch(number: number): string {
    return `${REVIEW_BRANCHES}${refComponent(this.base)}/${refComponent(this.table).replace(/\+(?=[^+])/g, '/')}.${number}`;
  }
}

export async function readRef(store: Store, name: string): Promise<string | null> {
  return (await store.listRefs(name)).get(name) ?? null;
}
