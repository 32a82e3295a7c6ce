import { DriftdbError, messageOf } from '../../errors.js';
import { redact } from '../../text/redact.js';
import { EXIT, exitWith } from '../exit.js';
import { runDoctor } from './doctor.js';
import { invocationFrom } from './inputs.js';
import { annotateResults, logResults } from './log.js';
import { outputsOf } from './outputs.js';
import type { Report } from './report.js';
import { addSummary, setOutputs, withoutCommands } from './runner.js';
import { runCommand } from './run-command.js';
import { summaryOf } from './summary.js';

function publish(report: Report): number {
  annotateResults(report);
  setOutputs(outputsOf(report));
  addSummary(summaryOf(report));
  return report.exitCode;
}

async function run(): Promise<number> {
  let report: Report;
  try {
    const invocation = invocationFrom(process.env);
    if (invocation.args[0] === 'doctor') return await runDoctor(invocation);
    report = await withoutCommands(async () => {
      const ended = await runCommand(invocation);
      logResults(ended);
      return ended;
    });
  } catch (error) {
    const exitCode = error instanceof DriftdbError ? EXIT.usage : EXIT.failure;
    report = { exitCode, results: [], error: redact(messageOf(error)) };
  }
  return publish(report);
}

exitWith(await run());
