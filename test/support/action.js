import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parse } from 'yaml';

function evaluate(value, context) {
  return String(value).replace(/\$\{\{\s*(.*?)\s*\}\}/g, (_, path) => {
    if (!/^[\w.-]+$/.test(path)) throw new Error(`This runner cannot evaluate ${path}`);
    return path.split('.').reduce((object, name) => object?.[name], context) ?? '';
  });
}

const evaluateAll = (object, context, pick = (value) => value) =>
  Object.fromEntries(Object.entries(object ?? {}).map(([name, value]) => [name, evaluate(pick(value), context)]));

function readOutputs(file) {
  const entries = readFileSync(file, 'utf8').matchAll(/^([\w-]+)<<(.+)\n([^]*?)\n\2\n/gm);
  return Object.fromEntries([...entries].map(([, name, , value]) => [name, value]));
}

/** The lines that GitHub's runner would obey, in either of its two syntaxes. */
function obeyed(log) {
  let resume = null;
  return log.split(/\r\n?|\n/).filter((line) => {
    if (resume !== null) {
      if (line === resume) resume = null;
      return false;
    }
    const token = /^::stop-commands::(.+)/.exec(line)?.[1];
    if (token) resume = `::${token}::`;
    return !token && /^\s*::|##\[/.test(line);
  });
}

function bash(script, options) {
  return new Promise((done) => {
    const args = ['--noprofile', '--norc', '-eo', 'pipefail', '-c', script];
    execFile('bash', args, { ...options, maxBuffer: 1 << 28 }, (error, stdout, stderr) =>
      done({ code: error ? error.code : 0, stdout, stderr }),
    );
  });
}

/**
 * Runs the steps of the action.yml in `actionPath`, as a runner would.
 * For a GitHub store, pass `github: { repository, token }` and `env: { GITHUB_API_URL }` of a loopback server.
 */
export async function runAction(actionPath, workspace, given = {}, { github = {}, env = {} } = {}) {
  const action = parse(readFileSync(join(actionPath, 'action.yml'), 'utf8'));
  const unknown = Object.keys(given).find((name) => !(name in action.inputs));
  if (unknown) throw new Error(`The action has no input ${unknown}`);
  const defaults = evaluateAll(action.inputs, { github }, (input) => input.default ?? '');
  const context = { github, inputs: { ...defaults, ...given }, steps: {} };
  const run = { code: 0, stdout: '', stderr: '', summary: '' };

  for (const step of action.runs.steps) {
    const temp = mkdtempSync(join(workspace, '../runner-'));
    const files = { GITHUB_OUTPUT: join(temp, 'output'), GITHUB_STEP_SUMMARY: join(temp, 'summary') };
    for (const file of Object.values(files)) writeFileSync(file, '');
    const { code, stdout, stderr } = await bash(evaluate(step.run, context), {
      cwd: resolve(workspace, evaluate(step['working-directory'] ?? '.', context)),
      env: {
        ...process.env,
        CI: 'true',
        GITHUB_ACTION_PATH: actionPath,
        ...files,
        ...env,
        ...evaluateAll(step.env, context),
      },
    });
    context.steps[step.id] = { outputs: readOutputs(files.GITHUB_OUTPUT) };
    run.code = code;
    run.stdout += stdout;
    run.stderr += stderr;
    run.summary += readFileSync(files.GITHUB_STEP_SUMMARY, 'utf8');
    if (code !== 0) break;
  }
  return { ...run, commands: obeyed(run.stdout), outputs: evaluateAll(action.outputs, context, ({ value }) => value) };
}
