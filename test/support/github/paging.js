import { REPOSITORY_ID } from './accounts.js';

/** One page of `items` as a reply. Like GitHub's, the links name the repository by its id. */
export function paged(site, { query, url, rest }, items, shape) {
  const size = Math.min(query.per_page > 0 ? Number(query.per_page) : 30, site.pageLimit);
  const page = Math.max(Number(query.page ?? 1), 1);
  const last = Math.ceil(items.length / size);
  const targets = { ...(page < last && { next: page + 1, last }), ...(page > 1 && { prev: page - 1, first: 1 }) };
  const links = Object.entries(targets).map(([relation, number]) => {
    const search = new URLSearchParams(url.search);
    search.set('page', number);
    return `<${site.url}/repositories/${REPOSITORY_ID}${rest}?${search}>; rel="${relation}"`;
  });
  return {
    headers: links.length > 0 ? { link: links.join(', ') } : {},
    body: items.slice((page - 1) * size, page * size).map((item) => shape(site, item)),
  };
}
