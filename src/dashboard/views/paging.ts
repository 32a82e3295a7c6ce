import { groupDigits } from '../../text/display.js';

export interface Pager {
  range: string;
  previous: string | null;
  next: string | null;
}

/** `page` counts from 1. One past the end shows the last. */
export function paging(
  total: number,
  size: number,
  page: number,
  link: (page: number) => string | null,
): { from: number; to: number; pager: Pager | null } {
  const pages = Math.max(1, Math.ceil(total / size));
  const current = Math.min(Math.max(1, Math.floor(page) || 1), pages);
  const [from, to] = [(current - 1) * size, Math.min(current * size, total)];
  const pager = {
    range: `${groupDigits(from + 1)} to ${groupDigits(to)} of ${groupDigits(total)}`,
    previous: current > 1 ? link(current - 1) : null,
    next: current < pages ? link(current + 1) : null,
  };
  return { from, to, pager: pages > 1 ? pager : null };
}
