import { oneLine } from '../text/display.js';

/** The job that took a snapshot. */
export interface Pipeline {
  /** The commit of its own code. */
  commit?: string;
  /** The address of its CI run, or that run's id. */
  run?: string;
  /** Set if the table's previous snapshot came from another commit: that one. */
  changedFrom?: string;
}

/** Where a snapshot came from. */
export interface Origin {
  note?: string;
  pipeline?: Pipeline;
}

export const MAX_NOTE = 1000;

export const originOf = ({ note, pipeline }: Origin): Origin => ({
  ...(note && { note }),
  ...(pipeline && { pipeline }),
});

export const shortCommit = (commit: string): string =>
  oneLine(/^[0-9a-f]{40,}$/i.test(commit) ? commit.slice(0, 7) : commit);

export function describeCodeChange({ commit, changedFrom }: Pipeline = {}): string | null {
  return commit && changedFrom ? `${shortCommit(changedFrom)} → ${shortCommit(commit)}` : null;
}

/** One printable line for each fact. Without `withRun`, the run is left for the caller to link to. */
export function describeOrigin({ note, pipeline = {} }: Origin, withRun = true): string[] {
  const change = describeCodeChange(pipeline);
  const lines = [
    note && `Note: ${oneLine(note.replace(/\s+/g, ' '), MAX_NOTE)}`,
    change && `The pipeline's code changed since the last recorded snapshot: ${change}.`,
    !change && pipeline.commit && `Pipeline commit: ${shortCommit(pipeline.commit)}`,
    withRun && pipeline.run && `CI run: ${oneLine(pipeline.run, 300)}`,
  ];
  return lines.filter((line) => typeof line === 'string');
}
