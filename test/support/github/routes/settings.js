import { REPOSITORY } from '../accounts.js';
import { readCommit } from '../git/commits.js';
import { paged } from '../paging.js';
import { notFound, Refusal } from '../refusals.js';
import { rulesetsFor } from '../rules.js';
import { api, web } from '../shapes.js';
import { commitShape } from './commits.js';

// What GitHub tells a token about the repository's rules and settings.

/** `protectedBranch: 'ruleset'` is a ruleset like any other to those who read it. */
function allRulesets({ settings }) {
  const standard = { name: 'Default branch', include: ['~DEFAULT_BRANCH'], rules: ['pull_request'] };
  return [...settings.rulesets, ...(settings.protectedBranch === 'ruleset' ? [standard] : [])];
}

/** The branch need not exist, and rules are listed whoever may bypass them. */
function rulesOn(site, branch) {
  const rulesets = allRulesets(site);
  return rulesetsFor({ ...site, settings: { rulesets } }, `refs/heads/${branch}`).flatMap((ruleset) =>
    ruleset.rules.map((type) => ({
      type,
      ruleset_source_type: 'Repository',
      ruleset_source: REPOSITORY,
      ruleset_id: rulesets.indexOf(ruleset) + 1,
    })),
  );
}

const hasClassicRule = ({ settings, defaultBranch }, branch) =>
  Boolean(settings.protectedBranch) && settings.protectedBranch !== 'ruleset' && branch === defaultBranch;

export default {
  'GET /rules/branches/{branch}': (site, request) =>
    paged(site, request, rulesOn(site, request.params.branch), (_, rule) => rule),

  'GET /rulesets/{ruleset_id}'(site, { params }) {
    const id = Number(params.ruleset_id);
    const ruleset = allRulesets(site)[id - 1];
    if (!ruleset) throw notFound();
    const about = { id, name: ruleset.name ?? `Ruleset ${id}`, source: REPOSITORY, enforcement: 'active' };
    return { body: { ...about, current_user_can_bypass: ruleset.bypass ? 'always' : 'never' } };
  },

  // Of a classic rule, this shows only that there is one, and its status checks.
  'GET /branches/{branch}'(site, { params: { branch } }) {
    const sha = site.repository.branch(branch);
    if (!sha) throw new Refusal(404, 'Branch not found');
    const [enabled, self] = [hasClassicRule(site, branch), api(site, `/branches/${encodeURIComponent(branch)}`)];
    return {
      body: {
        name: branch,
        commit: commitShape(site, readCommit(site.repository, sha)),
        _links: { self, html: web(site, `/tree/${branch}`) },
        protected: enabled || rulesOn(site, branch).length > 0,
        protection: { enabled, required_status_checks: { enforcement_level: 'off', contexts: [], checks: [] } },
        protection_url: `${self}/protection`,
      },
    };
  },

  'GET /branches/{branch}/protection'(site, { params }) {
    if (!hasClassicRule(site, params.branch)) throw new Refusal(404, 'Branch not protected');
    const reviews = { dismiss_stale_reviews: false, require_code_owner_reviews: false };
    return { body: { required_pull_request_reviews: reviews } };
  },

  'GET /actions/permissions/workflow': ({ settings }) => ({
    body: { default_workflow_permissions: 'read', can_approve_pull_request_reviews: settings.actionsMayOpenPulls },
  }),
};
