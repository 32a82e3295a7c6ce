import { DriftdbError } from '../errors.js';
import { HANDLER_CHECKS } from '../handlers/from-options.js';
import { checkHandlerColumns } from '../handlers/run-handler.js';
import type { TableHistory } from '../history/table-history.js';
import { type Check, expecting, flag, isRecord, moment, text } from '../options/checks.js';
import { type Rules, rulesFrom } from '../snapshot/rules.js';
import { readVersion } from '../store/load-version.js';
import { DEFAULT_SETTINGS } from '../store/settings.js';
import { counted } from '../text/display.js';
import { formatInstant } from '../values/dates/calendar.js';
import { TimeZone } from '../values/dates/time-zone.js';
import { momentsByDate, recordedMoments, replayRules } from './replay.js';
import { alertCosts, type Goal, goalOf, scoreAlerts } from './score.js';
import { holdOutShare, splitAt, tuneAndRank } from './search.js';
import { builtInSpace, type Choice, givenSpace } from './space.js';
import type { BacktestAlert, BacktestOptions, BacktestResult } from './types.js';

const FEWEST_TO_SEARCH = 10;

const isIncident = (value: unknown): boolean =>
  moment(value) === null || (isRecord(value) && moment(value.from) === null && moment(value.to ?? value.from) === null);

export const BACKTEST_CHECKS: Record<keyof BacktestOptions, Check> = {
  ...HANDLER_CHECKS,
  settle: text,
  label: text,
  byDate: flag,
  incidents: expecting(
    'a list of days, ranges such as "2024-03-12..2024-03-14", or { from, to }',
    (value) => Array.isArray(value) && value.every(isIncident),
  ),
  budget: text,
  search: expecting(
    'true, or a list of handler options',
    (value) => typeof value === 'boolean' || (Array.isArray(value) && value.length > 0),
  ),
  holdOut: holdOutShare,
};

const hasHandlers = ({ handlers }: Rules): boolean =>
  Object.values(handlers).some((list: unknown[]) => list.length > 0);
const alertedAt = (alerts: readonly BacktestAlert[][]): boolean[] => alerts.map((raised) => raised.length > 0);

type Replay = (sets: readonly Rules[]) => ReturnType<typeof replayRules>;

/** Each handler is replayed once, and a pair of them alerts whenever either does. */
async function search(
  spaces: [Choice[], Choice[]],
  replay: Replay,
  goal: Goal,
  options: BacktestOptions,
): Promise<{ search: NonNullable<BacktestResult['search']>; times: number[]; alerts: BacktestAlert[][] }> {
  const [forBatches, forDrift] = spaces;
  const { times, alerts } = await replay(
    spaces
      .flat()
      .map((choice) => rulesFrom({ settle: options.settle, templates: options.templates, ...choice.options })),
  );
  if (times.length < FEWEST_TO_SEARCH)
    throw new DriftdbError(
      'INVALID_OPTION',
      `A search needs ${FEWEST_TO_SEARCH} snapshots, and there are ${times.length}. Try --by-date.`,
    );
  const split = splitAt(times.length, options.holdOut);
  const tried = forDrift.flatMap((second, j) =>
    forBatches.flatMap((first, i) => {
      const raised = alerts[i].map((own, at) => [...own, ...alerts[forBatches.length + j][at]]);
      const [earlier, heldOut] = [
        scoreAlerts(times, alertedAt(raised), goal, 1, split),
        scoreAlerts(times, alertedAt(raised), goal, split),
      ];
      const candidate = { options: { ...first.options, ...second.options }, raised };
      return first.family + second.family === ''
        ? []
        : { candidate, family: `${first.family} ${second.family}`, earlier, heldOut };
    }),
  );
  const ranked = tuneAndRank(tried, alertCosts);
  const ranking = ranked.map(({ candidate, earlier, heldOut }) => ({ options: candidate.options, earlier, heldOut }));
  return {
    times,
    alerts: ranked[0].candidate.raised,
    search: { heldOutFrom: formatInstant(times[split]), tried: tried.length, ranking },
  };
}

/** What some handlers would have raised over a table's history. It records nothing, and notifies nobody. */
export async function backtest(history: TableHistory, options: BacktestOptions): Promise<BacktestResult> {
  const { store, current } = history;
  const record = current.record ?? DEFAULT_SETTINGS;
  const byDate =
    options.byDate ??
    history.snapshots.filter(({ entries }) => entries.some(({ kind }) => kind !== 'maintenance')).length === 1;
  const goal = goalOf(options, TimeZone.of(record.timezone), byDate);
  const rules = rulesFrom(options);
  if (!options.search && !hasHandlers(rules))
    throw new DriftdbError(
      'INVALID_OPTION',
      'Name a handler to try, such as --anomalies COLUMN or --threshold 5%, or pass --search.',
    );
  if (options.search && goal.incidents.length === 0 && goal.budget === null)
    throw new DriftdbError('INVALID_OPTION', '--search needs something to aim for: --incidents, --budget, or both.');
  const rows = (await readVersion(store, current)).whole();
  const zone = await history.zone();
  const replay: Replay = (sets) => {
    for (const { handlers } of sets)
      checkHandlerColumns(handlers, current.record ?? {}, rows.columns, current.record?.formerColumns ?? []);
    return replayRules(history, byDate ? momentsByDate(history, zone) : recordedMoments(history), sets, options.label);
  };

  const hasDrift = !byDate && history.entries.some(({ kind }) => kind === 'drift' || kind === 'other');
  const found = options.search
    ? await search(
        options.search === true ? builtInSpace(options, rows, record, hasDrift) : givenSpace(options.search),
        replay,
        goal,
        options,
      )
    : await replay([rules]).then(({ alerts, ...rest }) => ({ ...rest, alerts: alerts[0], search: null }));
  const score = scoreAlerts(found.times, alertedAt(found.alerts), goal);
  const warnings = [...history.warnings];
  const unjudged = found.search === null ? found.unjudged.filter((said) => said.length > 0) : [];
  if (unjudged.length > 0)
    warnings.push(`Not all was judged in ${counted(unjudged.length, 'snapshot')}. The last: ${unjudged.at(-1)![0]}`);
  if (score.incidents < goal.incidents.length)
    warnings.push(
      `${counted(goal.incidents.length - score.incidents, 'incident lies', 'incidents lie')} outside the table's history.`,
    );
  const [best] = found.search?.ranking ?? [];
  if (best && goal.incidents.length > 0 && best.heldOut.incidents === 0)
    warnings.push(
      'No incident is in the held-out stretch, so it tests only for false alerts. Try a larger --hold-out.',
    );
  if (best && !best.heldOut.withinBudget) warnings.push('No setting keeps to the budget on the held-out stretch.');
  return { table: history.name, byDate, alerts: found.alerts.flat(), score, search: found.search, warnings };
}
