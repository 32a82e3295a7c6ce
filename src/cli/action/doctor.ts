import { isRecord } from '../../options/checks.js';
import type { DoctorReport } from '../../store/findings.js';
import { markdownQuote } from '../../text/markdown.js';
import { print } from '../output.js';
import { doctorText } from '../print-doctor.js';
import type { Invocation } from './inputs.js';
import { failureOf, spawnCommand } from './run-command.js';
import { addSummary, annotate, setOutputs, withoutCommands } from './runner.js';

/** A config may print too. The report comes last. */
function reportIn(stdout: string): DoctorReport | null {
  try {
    const report: unknown = JSON.parse(stdout.slice(stdout.lastIndexOf('{\n  "store"')));
    return isRecord(report) && Array.isArray(report.problems) ? (report as unknown as DoctorReport) : null;
  } catch {
    return null;
  }
}

/** Runs `driftdb doctor` with the token that snapshots would get, and returns its exit code. */
export async function runDoctor(invocation: Invocation): Promise<number> {
  const { report, exitCode, errors } = await withoutCommands(async () => {
    const ended = await spawnCommand(invocation);
    const found = reportIn(ended.stdout);
    if (found === null) {
      const failure = failureOf(ended);
      return { report: null, exitCode: failure.exitCode, errors: [failure.error] };
    }
    print(doctorText(found));
    const problems = found.problems.map(({ check, message }) => `${check}: ${message}`);
    return { report: found, exitCode: found.ok ? 0 : 1, errors: problems };
  });
  const warnings = report?.warnings ?? [];
  for (const error of errors) annotate('error', error);
  for (const warning of warnings) annotate('warning', warning);
  const text = [report ? doctorText(report) : errors[0], ...warnings.map((warning) => `Warning: ${warning}`)];
  addSummary(`## driftdb doctor\n\n${markdownQuote(text.join('\n').replace(/\n+(?! )/g, '\n\n'))}\n`);
  setOutputs({ 'exit-code': String(exitCode) });
  return exitCode;
}
