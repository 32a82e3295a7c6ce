import type { DoctorReport, Problem } from '../store/findings.js';
import { counted, printable } from '../text/display.js';
import { indent, style } from './output.js';

function entry(mark: string, { check, message }: Pick<Problem, 'check' | 'message'>): string {
  const [first, ...more] = printable(message).split('\n');
  return [`${mark} ${style.bold(check)}: ${first}`, ...more.map((text) => indent(text))].join('\n');
}

function verdict({ store, ok, tables, versions, heldBytes, problems, passed, unproved }: DoctorReport): string {
  const remaining = problems.filter(({ fixed }) => !fixed);
  const fixable = remaining.filter((problem) => problem.fixable).length;
  if (!ok)
    return `\n${counted(remaining.length, 'problem')} in ${printable(store)}.${fixable > 0 ? ` --fix repairs ${fixable}.` : ''}`;
  const held =
    heldBytes >= 1e5
      ? `\n  ${(heldBytes / 1e6).toFixed(1)} MB of replaced packs are kept for backups in progress.`
      : '';
  const read =
    passed && tables === 0
      ? 'it has no table yet'
      : `read back ${counted(versions, 'version')} of ${counted(tables, 'table')}`;
  const sound = unproved?.length ? 'is sound, as far as was proved' : 'is sound';
  return `${passed ? '\n' : ''}${style.green('✔')} ${printable(store)} ${sound}: ${read}${style.dim(held)}`;
}

export function doctorText(report: DoctorReport): string {
  const { passed = [], unproved = [], problems } = report;
  return [
    ...passed.map((finding) => entry(style.green('✔'), finding)),
    ...unproved.map((finding) => entry(style.yellow('?'), finding)),
    ...problems.map((problem) => entry(problem.fixed ? style.green('✔ fixed') : style.red('✖'), problem)),
    verdict(report),
  ].join('\n');
}
