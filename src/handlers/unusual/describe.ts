import { changedCells } from '../../diff/changed-cells.js';
import type { Drift } from '../../diff/drift.js';
import { describeMove } from '../../messages/impacts.js';
import { counted, listed, oneLine } from '../../text/display.js';
import { periodLabel } from '../../values/dates/periods.js';
import type { Assessment } from './assess.js';
import type { Fault } from './faults.js';
import { isShare, SPANS } from './learn.js';
import { REMEMBERED_NIGHTS } from './limits.js';
import { FEWEST_NIGHTS, FEWEST_SLOW } from './nights.js';
import { MOST_COLUMNS } from './subjects.js';

const MOST_FAULTS = 8;

const percent = (share: number): string => `${(share * 100).toLocaleString('en-US', { maximumSignificantDigits: 2 })}%`;

function describeFault({ subject, move, limits }: Fault): object {
  const { kind, span, metric, period, months, size } = move;
  const { largest, usual, hadOutliers } = limits;
  const ends = months && [months[0], months.at(-1)!].map((month) => periodLabel(month, 'month'));
  const label = span === 'history' ? [...new Set(ends)].join(' to ') : periodLabel(period, span);
  const impact = describeMove(move, isShare(move) ? subject.name : metric.label, metric.facts, label);
  const isRecord = Math.abs(size) > largest;
  return {
    ...impact,
    peers: months ? 'old months together' : move.end === null ? 'undated rows' : `${span}s this old`,
    isGone: move.before === null || move.after === null,
    ...(isShare(move) && { [kind]: true, rows: -move.delta, of: Number(move.before) }),
    isRecord,
    rose: size > 0,
    most: (isRecord ? largest : usual) > 0 ? percent(isRecord ? largest : usual) : '',
    hadOutliers,
  };
}

/** What the template is given. Each subject's largest fault comes before any second one. */
export function describeFaults(faults: readonly Fault[], assessments: readonly Assessment[]): object {
  const weight = ({ move }: Fault): number => Math.abs(move.size) * SPANS[move.span].days;
  const deletions = new Set(faults.flatMap(({ move }) => (move.kind === 'deleted' ? move.period + move.delta : [])));
  const told = faults.filter(({ move }) => move.kind !== 'count' || !deletions.has(move.period + move.delta));
  const ranked = assessments
    .flatMap(({ subject }) =>
      told
        .filter((fault) => fault.subject === subject)
        .sort((a, b) => weight(b) - weight(a))
        .map((fault, place) => ({ fault, place })),
    )
    .sort((a, b) => a.place - b.place);
  const nights = assessments.flatMap(({ weighed, night }) => (weighed.some(({ alerts }) => alerts) ? night.night : []));
  return {
    findings: ranked.slice(0, MOST_FAULTS).map(({ fault }) => describeFault(fault)),
    more: Math.max(0, ranked.length - MOST_FAULTS),
    nights: Math.min(REMEMBERED_NIGHTS, ...nights.map((night) => night - 1)),
  };
}

export function unjudgedIn(assessments: readonly Assessment[], drift: Drift, passedOver: readonly number[]): string[] {
  const early = assessments.filter(({ night, weighed }) => !night.isReady && weighed.length > 0);
  const seen = Math.max(0, ...early.map(({ night }) => night.night - 1));
  const what = assessments.some(({ night }) => night.isReady)
    ? `the drift in ${listed(early.map(({ subject }) => subject.name))}`
    : 'this drift';
  const changed = passedOver.filter((column) => changedCells(drift).counts[column] > 0);
  const names = changed.map((column) => drift.added.columns[column]);
  return [
    ...(early.length > 0
      ? [
          `${what}: too little history to know what is usual (it has ${counted(seen, 'night')}, and needs ${FEWEST_NIGHTS}, or ${FEWEST_SLOW.nights} over ${FEWEST_SLOW.days} days)`,
        ]
      : []),
    ...assessments.flatMap(({ subject, unread }) =>
      unread > 0 ? `${counted(unread, 'changed value')} in ${oneLine(subject.name)}: not a number, so left out` : [],
    ),
    ...(changed.length > 0
      ? [`the changes in ${listed(names, 5)}: it follows ${MOST_COLUMNS} columns, unless --unusual names them`]
      : []),
  ];
}
