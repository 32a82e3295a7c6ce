import { DriftdbError, messageOf } from '../../errors.js';
import { redact } from '../../text/redact.js';
import { EXIT, exitWith } from '../exit.js';
import { invocationFrom } from './inputs.js';
import { annotateResults, logResults } from './log.js';
import { outputsOf } from './outputs.js';
import type { Report } from './report.js';
import { addSummary, setOutputs, withoutCommands } from './runner.js';
import { runCommand } from './run-command.js';
import { summaryOf } from './summary.js';

async function snapshot(): Promise<Report> {
  try {
    const report = await runCommand(invocationFrom(process.env));
    logResults(report);
    return report;
  } catch (error) {
    const exitCode = error instanceof DriftdbError ? EXIT.usage : EXIT.failure;
    return { exitCode, results: [], error: redact(messageOf(error)) };
  }
}

const report = await withoutCommands(snapshot);
annotateResults(report);
setOutputs(outputsOf(report));
addSummary(summaryOf(report));
exitWith(report.exitCode);
