import { eachColumnOnce } from '../table/schema-change.js';
import { counted } from '../text/display.js';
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

/** The address in a form that cannot end a Markdown or Slack link early; null unless it is a web address. */
export function linkTarget(url: string | undefined): string | null {
  if (url === undefined || !/^https?:\/\//.test(url) || !URL.canParse(url) || url.length > 500) return null;
  return new URL(url).href.replace(/[()<>|\\]/g, (character) => `%${character.charCodeAt(0).toString(16)}`);
}
