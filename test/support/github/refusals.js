/** An error reply. A person's action throws it to the test. */
export class Refusal extends Error {
  constructor(status, message, { errors, headers } = {}) {
    super(message);
    Object.assign(this, { status, errors, headers });
  }
}

export const notFound = () => new Refusal(404, 'Not Found');

/** The reason is in `errors`; the message never says more than this. */
export const invalid = (resource, error) =>
  new Refusal(422, 'Validation Failed', { errors: [{ resource, code: 'custom', ...error }] });

export function checkLengths(resource, fields) {
  for (const [field, limit] of Object.entries({ title: 256, body: 65_536 })) {
    if ([...String(fields[field] ?? '')].length > limit) {
      throw invalid(resource, { field, message: `${field} is too long (maximum is ${limit} characters)` });
    }
  }
}

export function checkBlobSize(bytes) {
  if (bytes.length < 40 * 1024 * 1024) return bytes;
  throw new Refusal(
    422,
    'Sorry, your input was too large to process. Consider creating the blob in a local clone of the repository and then pushing it to GitHub.',
  );
}

/** Protection covers the default branch, and has the status that a lost race has on the same route. */
export function checkUnprotected({ settings, defaultBranch }, ref, status, classicPrefix = '') {
  if (!settings.protectedBranch || ref !== `refs/heads/${defaultBranch}`) return;
  const rule = 'Changes must be made through a pull request.';
  const ruleset = settings.protectedBranch === 'ruleset';
  throw new Refusal(status, ruleset ? `Repository rule violations found\n\n${rule}\n\n` : classicPrefix + rule);
}

/** For `hub.intercept`. The allowance returns in `resetIn` seconds. */
export const primaryRateLimit = ({ resetIn = 0, status = 403 } = {}) => ({
  status,
  message: 'API rate limit exceeded for installation ID 1.',
  headers: {
    'x-ratelimit-remaining': '0',
    'x-ratelimit-used': '5000',
    'x-ratelimit-reset': String(Math.floor(Date.now() / 1000) + resetIn),
  },
});

/** For `hub.intercept`. GitHub does not always send the header: `retryAfter: null` leaves it out. */
export const secondaryRateLimit = ({ retryAfter = 1, status = 403 } = {}) => ({
  status,
  message: 'You have exceeded a secondary rate limit. Please wait a few minutes before you try again.',
  headers: retryAfter === null ? {} : { 'retry-after': String(retryAfter) },
});
