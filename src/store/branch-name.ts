import { DriftdbError } from '../errors.js';
import { quoted } from '../text/display.js';

export const REVIEW_BRANCHES = 'driftdb-review/';

// The rules of git check-ref-format --branch.
const FORBIDDEN = /[\p{Cc} ~^:?*[\\]|\.\.|@\{|\/\/|^[-/.]|\/\.|[/.]$|\.lock(\/|$)|^(@|HEAD)$/u;

export function checkBranchName(branch: string): string {
  if (FORBIDDEN.test(branch)) throw new DriftdbError('INVALID_OPTION', `${quoted(branch)} is not a valid branch name.`);
  return branch;
}
