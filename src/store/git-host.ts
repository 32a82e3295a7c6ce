export interface Audience {
  /** GitHub users to assign pull requests and issues to. */
  assignees?: readonly string[];
  /** Users, or teams as `org/team`, to ask for a review. */
  reviewers?: readonly string[];
  labels?: readonly string[];
}

export interface TicketText {
  title: string;
  body: string;
}

/** An issue or a pull request. */
export interface Ticket {
  number: number;
  url: string;
}

export interface PullRequest extends Ticket, TicketText {
  state: 'open' | 'merged' | 'closed';
  /** Its branch's commit, as of closing if it is closed. */
  head: string;
}

/** Where a hosted store talks to people. Every call may be repeated: a `mark` identifies what must happen only once. */
export interface GitHost {
  /** The latest pull request from this branch. */
  findPull(branch: string): Promise<PullRequest | null>;
  openPull(branch: string, text: TicketText): Promise<PullRequest>;
  editPull(pull: Ticket, changes: Partial<TicketText> & { state?: 'closed' }): Promise<void>;
  /** Returns the base branch's new commit. */
  mergePull(pull: Ticket, head: string): Promise<string>;
  /** The account that last closed it, if that can be found. */
  closerOf(pull: Ticket): Promise<string | null>;
  comment(ticket: Ticket, mark: string, body: string): Promise<void>;
  /** An earlier issue with this mark counts if it was touched after `since`, or, with no `since`, if it is open. Null where issues are off. */
  openIssue(mark: string, text: TicketText, since?: number): Promise<Ticket | null>;
  /** Adds people and labels, over the connector's own. Returns a warning for each that was refused. */
  address(ticket: Ticket, kind: 'pull' | 'issue', audience: Audience): Promise<string[]>;
}
