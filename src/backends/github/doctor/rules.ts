import { oneLine } from '../../../text/display.js';
import type { Api } from '../api.js';
import { hasStatus } from '../failures.js';

interface ListedRule {
  type: string;
  ruleset_id?: number;
  ruleset_source_type?: string;
  parameters?: { do_not_enforce_on_create?: boolean };
}

interface Ruleset {
  name: string;
  current_user_can_bypass?: string;
}

export interface Rule {
  type: string;
  /** Its ruleset, in words to follow the setting's name. */
  place: string;
  isBypassed: boolean;
  sparesCreation: boolean;
}

const SETTINGS: Record<string, string> = {
  creation: 'Restrict creations',
  update: 'Restrict updates',
  deletion: 'Restrict deletions',
  non_fast_forward: 'Block force pushes',
  pull_request: 'Require a pull request before merging',
  required_status_checks: 'Require status checks to pass',
  required_signatures: 'Require signed commits',
  required_deployments: 'Require deployments to succeed',
  merge_queue: 'Require merge queue',
  workflows: 'Require workflows to pass before merging',
  code_scanning: 'Require code scanning results',
};

/** The rules that refuse any commit which is put straight on a branch. */
export const AGAINST_UPDATES = [
  'update',
  'pull_request',
  'required_status_checks',
  'required_deployments',
  'merge_queue',
  'workflows',
  'code_scanning',
];

/** The settings and their rulesets, as GitHub's pages name them. */
export function namesOf(rules: readonly Rule[]): string {
  const within = (place: string): string[] =>
    rules.filter((rule) => rule.place === place).map(({ type }) => `"${SETTINGS[type] ?? type}"`);
  return [...new Set(rules.map(({ place }) => place))].map((place) => within(place).join(', ') + place).join(' and ');
}

/** The rules of these types that the token cannot bypass. `isSigned` is whether GitHub signs its commits, if that is known. */
export function binding(rules: readonly Rule[], types: readonly string[], isSigned: boolean | undefined): Rule[] {
  return applying(rules, types, isSigned).filter(({ isBypassed }) => !isBypassed);
}

export function applying(rules: readonly Rule[], types: readonly string[], isSigned: boolean | undefined): Rule[] {
  return rules.filter(({ type }) => types.includes(type) || (type === 'required_signatures' && isSigned === false));
}

/** Reads what rulesets ask of a branch, which need not exist. Classic branch protection is not among them. */
export class Rules {
  private readonly rulesets = new Map<number, Ruleset | null>();

  constructor(private readonly api: Api) {}

  async on(branch: string): Promise<Rule[]> {
    const rules: Rule[] = [];
    try {
      for await (const rule of this.api.list<ListedRule>('GET /rules/branches/{branch}', { branch }))
        rules.push(await this.describe(rule));
    } catch (error) {
      // A private repository on a free plan, or an old server, has no rulesets.
      const isUnavailable = hasStatus(error, 404) || (hasStatus(error, 403) && /upgrade to/i.test(String(error)));
      if (!isUnavailable) throw error;
    }
    return rules;
  }

  private async describe({ type, ruleset_id: id, ruleset_source_type: source, parameters }: ListedRule): Promise<Rule> {
    if (id !== undefined && !this.rulesets.has(id))
      this.rulesets.set(id, await this.api.attempt('GET /rulesets/{ruleset_id}', { ruleset_id: id }, 403, 404));
    const ruleset = id === undefined ? null : this.rulesets.get(id);
    const owner = source === 'Organization' ? "the organization's" : 'the';
    return {
      type,
      place: ruleset ? ` in ${owner} ruleset "${oneLine(ruleset.name)}"` : '',
      isBypassed: ['always', 'exempt'].includes(ruleset?.current_user_can_bypass ?? ''),
      sparesCreation: parameters?.do_not_enforce_on_create ?? false,
    };
  }
}
