import { DriftdbError } from '../errors.js';

export interface DoctorOptions {
  /** Repairs what can be derived again. Nothing that holds a version is ever deleted. */
  fix?: boolean;
  /**
   * On GitHub: tries all that snapshots and reviews need, by writing scratch refs and a pull request, and removing or
   * closing them. Only the latest versions are then read back.
   */
  setUp?: boolean;
}

export interface Problem {
  check:
    | 'store'
    | 'erase'
    | 'indexes'
    | 'packs'
    | 'refs'
    | 'objects'
    | 'versions'
    | 'working-files'
    | 'filters'
    | 'depth'
    | 'remote'
    | 'contents'
    | 'rules'
    | 'review-branches'
    | 'pull-requests'
    | 'issues'
    | 'workflow'
    | 'scratch';
  message: string;
  /** Whether `fix` repairs it, and whether it has. */
  fixable: boolean;
  fixed: boolean;
}

export interface DoctorReport {
  store: string;
  /** False while a problem remains. */
  ok: boolean;
  /** How many tables were read, and how many versions of them. */
  tables: number;
  versions: number;
  /** The space of replaced packs, which are kept for a while for backups. */
  heldBytes: number;
  problems: Problem[];
  warnings: string[];
  /** With `setUp`: what worked, and what could not be tried. */
  passed?: Pick<Problem, 'check' | 'message'>[];
  unproved?: Pick<Problem, 'check' | 'message'>[];
}

/** Collects what the checks find. */
export class Findings {
  readonly report: DoctorReport;

  constructor(
    location: string,
    readonly fixes: boolean,
  ) {
    this.report = { store: location, ok: true, tables: 0, versions: 0, heldBytes: 0, problems: [], warnings: [] };
  }

  problem(check: Problem['check'], message: string, fixable = false, fixed = false): void {
    // Errors advise the very command that is running.
    const text = message.replace(/\s*(Run )?driftdb doctor --fix.*/, '');
    this.report.problems.push({ check, message: text, fixable, fixed });
    this.report.ok &&= fixed;
  }

  passed(check: Problem['check'], message: string): void {
    (this.report.passed ??= []).push({ check, message });
  }

  unproved(check: Problem['check'], message: string): void {
    (this.report.unproved ??= []).push({ check, message });
  }

  /** `repair` says whether it worked. */
  async fixable(check: Problem['check'], message: string, repair: () => Promise<boolean>): Promise<void> {
    const fixed = this.fixes && (await repair());
    this.problem(check, message, fixed || !this.fixes, fixed);
  }

  /** A check that cannot be made is a problem, and does not stop the others. Returns whether it was made. */
  async attempt(check: Problem['check'], run: () => Promise<void>): Promise<boolean> {
    try {
      await run();
      return true;
    } catch (error) {
      if (!(error instanceof DriftdbError)) throw error;
      this.problem(check, error.message);
      return false;
    }
  }
}
