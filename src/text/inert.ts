// U+2060 has no width, and breaks the patterns that Git hosts act on.
export const JOINER = '\u2060';

/** Text that cannot mention anyone, refer to or close an issue, or skip CI. It looks the same. */
export function inert(text: string): string {
  return text.replace(
    /(?<![a-z0-9])@(?=\w)|#(?=\d)|\bGH(?=-\d)|\/(?=(?:issues|pull|merge_requests)\/\d)|\[(?=(?:skip|ci|no|actions)[ _-])|\bskip(?=-checks)/gi,
    `$&${JOINER}`,
  );
}
