import { eachColumnOnce } from '../table/schema-change.js';
import { counted, shellWord } from '../text/display.js';
import type { Notice, ReviewNotice } from './notice.js';

/** "3 new rows, 1 modification". It holds none of the users' text, so it needs no escaping. */
export function describeChanges(notice: Notice): string {
  const { columnsAdded, columnsRemoved, columnsRenamed } = eachColumnOnce(notice);
  const counts: [number, string, string?][] = [
    [notice.newRows, 'new row'],
    [notice.added, 'late addition'],
    [notice.modified, 'modification'],
    [notice.deleted, 'deletion'],
    [columnsAdded.length, 'column added', 'columns added'],
    [columnsRemoved.length, 'column removed', 'columns removed'],
    [columnsRenamed.length, 'column renamed', 'columns renamed'],
  ];
  const parts = counts.filter(([count]) => count > 0).map((count) => counted(...count));
  return parts.join(', ') || 'no changes';
}

export function describeReview({ state, held, rejected }: ReviewNotice): string {
  const parts = [
    `Review ${state}`,
    held > 0 && `${counted(held, 'change')} held`,
    rejected > 0 && `${counted(rejected, 'rejected change')} kept out`,
  ];
  return parts.filter(Boolean).join(', ');
}

export function howToAccept({ table, review }: Notice): string {
  return `driftdb review accept ${shellWord(table)}${review?.held ? ' --rejected' : ''}`;
}

export function describeClosing(notice: Notice, pull = notice.closedReview!.url): string {
  const { by, rejected } = notice.closedReview!;
  // A table has one open review at most.
  const reopen = notice.review?.held ? '' : 'To take that back, restore its branch and reopen it. ';
  return (
    `${by ?? 'Someone'} closed ${pull}, which rejects its changes: the stored ${notice.table} differs from its source by ` +
    `${counted(rejected, 'change')}. ${reopen}To record the source's values, run: ${howToAccept(notice)}`
  );
}

/** The address in a form that cannot end a Markdown or Slack link early; null unless it is a web address. */
export function linkTarget(url: string | undefined): string | null {
  if (url === undefined || !/^https?:\/\//.test(url) || !URL.canParse(url) || url.length > 500) return null;
  return new URL(url).href.replace(/[()<>|\\]/g, (character) => `%${character.charCodeAt(0).toString(16)}`);
}
