import type { Chart } from '../chart-data.js';
import { heatMap, sparkline } from './heat-map.js';
import { line } from './line.js';
import { histogram, segments, shares, similarity } from './monitor.js';
import { waterfall } from './waterfall.js';

function plot(chart: Chart, width: number): Element {
  switch (chart.type) {
    case 'waterfall':
      return waterfall(chart.bars, width);
    case 'heat':
      return heatMap(chart, width);
    case 'line':
      return line(chart, width);
    case 'histogram':
      return histogram(chart, width);
    case 'shares':
      return shares(chart, width);
    case 'similarity':
      return similarity(chart, width);
    case 'segments':
      return segments(chart, width);
    case 'sparkline':
      return sparkline(chart.values, width);
  }
}

function draw(holder: HTMLElement, width: number): void {
  const drawing = plot(JSON.parse(holder.dataset.chart!) as Chart, width);
  // Plot labels groups that have no role, which screen readers reject.
  for (const group of drawing.querySelectorAll('g[aria-label]')) group.removeAttribute('aria-label');
  for (const link of drawing.querySelectorAll('a')) {
    link.setAttribute('aria-label', link.querySelector('[aria-label]')?.getAttribute('aria-label') ?? '');
    // The timeline has the same links, without hundreds of stops for the Tab key.
    if (holder.ariaHidden) link.setAttribute('tabindex', '-1');
  }
  for (const mark of drawing.querySelectorAll('rect[aria-label]')) mark.removeAttribute('aria-label');
  holder.replaceChildren(drawing);
}

for (const holder of document.querySelectorAll<HTMLElement>('[data-chart]')) {
  let drawnAt = 0;
  const redraw = (): void => {
    if (holder.clientWidth !== drawnAt && holder.clientWidth > 0) draw(holder, (drawnAt = holder.clientWidth));
  };
  redraw();
  new ResizeObserver(() => requestAnimationFrame(redraw)).observe(holder);
}
