import { createJiti } from 'jiti';

// The package imports JSON in a way that Node refuses and jiti accepts.
const jiti = createJiti(import.meta.url, { fsCache: false });
const load = (path) => jiti.import(`@actions/workflow-parser${path}`);
const { convertWorkflowTemplate, NoOperationTraceWriter, parseWorkflow } = await load('');
const { parseAction } = await load('/actions/action-parser');
const { convertActionTemplate } = await load('/actions/action-template');

/** GitHub's own parser checks the schema, and also expressions and cron lines. */
async function problems(parse, convert, content) {
  const { context, value } = parse({ name: 'file.yml', content }, new NoOperationTraceWriter());
  if (value) await convert(context, value);
  return context.errors.getErrors().map(({ message }) => message);
}

export const workflowProblems = (content) => problems(parseWorkflow, convertWorkflowTemplate, content);
export const actionProblems = (content) => problems(parseAction, convertActionTemplate, content);
