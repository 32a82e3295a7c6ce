import {
  COUNT_TRAILERS,
  type Counts,
  ERASED,
  parseCommitFacts,
  pythonCommitKind,
  type ReviewMark,
  trailerJson,
} from '../../store/commit-message.js';
import { counted } from '../../text/display.js';

const TRAILER = /^(\s*Driftdb-([\w-]+): )(.*?)(\r?)$/;
const ITEM = /^\s*[-…]/;
/** An alert or a body this long may have been cut off, in the middle of a value. */
const MAY_BE_CUT = 1990;
const COUNT_LINE = /^(- \S+ |)[\d,]+ (addition|modification|deletion|new row)s?(?=$|, dated|\.$)/;
const COUNTED: Record<string, keyof Counts> = {
  addition: 'added',
  modification: 'modified',
  deletion: 'deleted',
  'new row': 'newRows',
};

export interface MessageEdit {
  isSecret: (line: string) => boolean;
  /** The counts that are different now. */
  counts: Partial<Counts>;
  isErasedColumn: (name: string) => boolean;
}

/** Lines are replaced whole, since a value may stand in them in any form. So is the list below a heading that goes. */
function eraseLines(lines: readonly string[], isSecret: MessageEdit['isSecret']): string[] {
  let isBelowHeading = false;
  const cut = lines.join('\n').length < MAY_BE_CUT ? -1 : lines.findLastIndex((line) => line !== '');
  return lines
    .map((line, i) => {
      const isItem = ITEM.test(line);
      const goes =
        line.trim() !== ERASED && (isSecret(line) || (i === cut && line.endsWith('…')) || (isItem && isBelowHeading));
      if (!isItem) isBelowHeading = goes;
      return goes ? /^\s*/.exec(line)![0] + ERASED : line;
    })
    .filter((line, i, all) => line.trim() !== ERASED || line !== all[i - 1]);
}

function withCount(line: string, counts: Partial<Counts>): string {
  return line.replace(COUNT_LINE, (whole, start: string, noun: string) => {
    const count = counts[COUNTED[noun]];
    return count === undefined ? whole : start + counted(count, noun);
  });
}

function editTrailer(name: string, value: string, { isSecret, counts, isErasedColumn }: MessageEdit): string {
  const [field] = Object.entries(COUNT_TRAILERS).find(([, trailer]) => trailer === name) ?? [];
  if (field !== undefined) return String(counts[field as keyof Counts] ?? value);
  try {
    if (name.startsWith('Columns-')) {
      const columns = JSON.parse(value) as string[];
      return columns.some(isErasedColumn) ? trailerJson(columns.filter((column) => !isErasedColumn(column))) : value;
    }
    if (name === 'Note') return isSecret(JSON.parse(value) as string) ? trailerJson(ERASED) : value;
    if (name === 'Review') {
      const { found, ...mark } = JSON.parse(value) as ReviewMark;
      return found?.effect && isSecret(`Landed: ${found.effect}`)
        ? trailerJson({ ...mark, found: { ...found, effect: undefined } })
        : value;
    }
    if (name !== 'Alert') return value;
    const alert = JSON.parse(value) as { message: string };
    const message = eraseLines(alert.message.split('\n'), isSecret).join('\n');
    return message === alert.message ? value : trailerJson({ ...alert, message });
  } catch {
    // Someone has edited it.
    return isSecret(value) ? ERASED : value;
  }
}

/** A commit message without the lines that give an erased value away, and with true counts. */
export function editMessage(message: string, edit: MessageEdit): string {
  const lines = message.split('\n');
  // Our own subjects hold no value, and say what the commit is.
  const hasOwnSubject =
    pythonCommitKind(message) !== null || (parseCommitFacts(message).length > 0 && /^[A-Z][A-Za-z ]+: /.test(message));
  const edited = lines.splice(0, hasOwnSubject ? 1 : 0);
  let prose: string[] = [];
  for (const line of lines) {
    const [, start, name, value, end] = TRAILER.exec(line) ?? [];
    if (start === undefined) prose.push(withCount(line, edit.counts));
    else {
      edited.push(...eraseLines(prose, edit.isSecret), start + editTrailer(name, value, edit) + end);
      prose = [];
    }
  }
  return [...edited, ...eraseLines(prose, edit.isSecret)].join('\n');
}
