name: driftdb snapshot
description: Records metric tables in Git, and turns a change to their history into a pull request.
branding:
  icon: git-pull-request
  color: blue

inputs:
  file:
    description: The file to record. Without it, every table in the config.
  table:
    description: The file's table name, or the one table of the config to record.
  config:
    description: A config file. Without it, driftdb.config.ts, .js or .json.
  key:
    description: The columns that identify a row, separated by commas.
  date:
    description: The column that says when a row happened.
  on-alert:
    description: commit, review or issue. Without it, review on GitHub and commit in a local store.
  assignees:
    description: Who is assigned a pull request or issue, separated by commas.
  reviewers:
    description: Who is asked to review a pull request, separated by commas.
  labels:
    description: Labels for a pull request or issue, separated by commas.
  fail-on-alert:
    description: true fails the step when a handler alerts.
    default: 'false'
  repository:
    description: The repository that holds the history, as OWNER/REPO.
    default: ${{ github.repository }}
  branch:
    description: The branch that holds the history. Without it, the config's, or else the default branch.
  orphan:
    description: true starts that branch with no parent, if it does not exist.
    default: 'false'
  doctor:
    description: true checks the set-up with driftdb doctor, and takes no snapshot.
    default: 'false'
  store:
    description: A Git repository on the runner to write to, instead of GitHub.
  token:
    description: A token that may write the repository's contents, pull requests and issues.
    default: ${{ github.token }}
  webhook:
    description: An address to POST alerts to, as JSON.
  webhook-secret:
    description: The secret that signs the webhook.
  slack:
    description: The address of a Slack incoming webhook.
  working-directory:
    description: The folder that the config and other paths are relative to.
    default: .
  args:
    description: More flags for driftdb snapshot. Quotes group words; nothing is expanded.

outputs:
  status:
    description: The first of failed, changed, created, superseded and unchanged that any table has.
    value: ${{ steps.snapshot.outputs.status }}
  alerts:
    description: The number of alerts, over all tables.
    value: ${{ steps.snapshot.outputs.alerts }}
  review-url:
    description: The first pull request that awaits a decision, if any.
    value: ${{ steps.snapshot.outputs.review-url }}
  issue-url:
    description: The first issue that this run reported an alert in, if any.
    value: ${{ steps.snapshot.outputs.issue-url }}
  result:
    description: A JSON array with one result for each table.
    value: ${{ steps.snapshot.outputs.result }}
  exit-code:
    description: The exit code of driftdb.
    value: ${{ steps.snapshot.outputs.exit-code }}

runs:
  using: composite
  steps:
    # The action always runs its own copy: the npm package called driftdb is an unrelated project.
    # An installed package is built already, and a checkout is not. This step is given no secret.
    - name: Build driftdb
      shell: bash
      run: |
        if ! node -e 'process.exit(parseInt(process.versions.node) >= 20 ? 0 : 1)'; then
          echo '::error::driftdb needs Node 20 or later. Add actions/setup-node before this step.'
          exit 2
        fi
        cd "$GITHUB_ACTION_PATH"
        if [ ! -f dist/cli/action/main.js ]; then
          npm ci --include=dev --ignore-scripts --no-audit --no-fund
          npm run --silent build
        fi

    # Inputs travel in the environment, so that no shell reads them as code.
    - name: Snapshot
      id: snapshot
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      run: node "$GITHUB_ACTION_PATH/dist/cli/action/main.js"
      env:
        INPUT_FILE: ${{ inputs.file }}
        INPUT_TABLE: ${{ inputs.table }}
        INPUT_CONFIG: ${{ inputs.config }}
        INPUT_KEY: ${{ inputs.key }}
        INPUT_DATE: ${{ inputs.date }}
        INPUT_ON_ALERT: ${{ inputs.on-alert }}
        INPUT_ASSIGNEES: ${{ inputs.assignees }}
        INPUT_REVIEWERS: ${{ inputs.reviewers }}
        INPUT_LABELS: ${{ inputs.labels }}
        INPUT_FAIL_ON_ALERT: ${{ inputs.fail-on-alert }}
        INPUT_REPOSITORY: ${{ inputs.repository }}
        INPUT_BRANCH: ${{ inputs.branch }}
        INPUT_ORPHAN: ${{ inputs.orphan }}
        INPUT_DOCTOR: ${{ inputs.doctor }}
        INPUT_STORE: ${{ inputs.store }}
        INPUT_TOKEN: ${{ inputs.token }}
        INPUT_WEBHOOK: ${{ inputs.webhook }}
        INPUT_WEBHOOK_SECRET: ${{ inputs.webhook-secret }}
        INPUT_SLACK: ${{ inputs.slack }}
        INPUT_ARGS: ${{ inputs.args }}
