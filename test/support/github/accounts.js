export const OWNER = 'acme';
export const NAME = 'metrics';
export const REPOSITORY = `${OWNER}/${NAME}`;
export const REPOSITORY_ID = 4242;
export const TOKEN = 'ghs_loopback_test_token';

/** Whom the token belongs to. */
export const BOT = { name: 'github-actions[bot]', email: '41898282+github-actions[bot]@users.noreply.github.com' };
/** Who merges, closes and commits by hand. */
export const PERSON = { name: 'ada', email: 'ada@example.com' };
/** The committer of merges and squashes. */
export const WEB_FLOW = { name: 'GitHub', email: 'noreply@github.com' };

/** Logins, teams and labels ignore letter case. */
export const findName = (names, wanted) => names.find((name) => name.toLowerCase() === wanted.toLowerCase());
