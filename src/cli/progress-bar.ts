import type { OnProgress } from '../progress.js';
import { counted, oneLine } from '../text/display.js';
import { errorStyle } from './output.js';

const WIDTH = 24;
// Quick work finishes before a bar could be read.
const DELAY_MS = 150;
const CLEAR_LINE = '\r\u001b[K';

/** Shows a bar on a terminal's standard error while `work` runs. */
export async function withProgress<T>(
  label: string,
  work: (onProgress: OnProgress | undefined) => Promise<T>,
): Promise<T> {
  if (!process.stderr.isTTY || process.env.TERM === 'dumb') return work(undefined);
  const showFrom = performance.now() + DELAY_MS;
  let line = '';
  let shown = false;
  const draw = (): void => {
    if (performance.now() < showFrom || line === '') return;
    shown = process.stderr.write(CLEAR_LINE + line) || true;
  };
  const timer = setTimeout(draw, DELAY_MS + 1);
  try {
    return await work(({ phase, fraction, rows }) => {
      const filled = Math.round(fraction * WIDTH);
      const text = `${phase} ${label}${rows ? `, ${counted(rows, 'row')}` : ''}`;
      const room = Math.max(10, (process.stderr.columns || 80) - WIDTH - 2);
      line = `${errorStyle.cyan('█'.repeat(filled))}${errorStyle.dim('░'.repeat(WIDTH - filled))} ${oneLine(text, room)}`;
      draw();
    });
  } finally {
    clearTimeout(timer);
    if (shown) process.stderr.write(CLEAR_LINE);
  }
}
