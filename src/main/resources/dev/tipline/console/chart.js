// A line chart over time. Its legend gives the values under the pointer, or else the latest.
import { el, render } from './dom.js';
import { clock } from './format.js';

const HEIGHT = 150;
const LEAST_SECONDS = 20;
const TICK_SECONDS = [5, 10, 15, 30, 60, 120, 300];

const style = (property) => getComputedStyle(document.documentElement).getPropertyValue(property).trim();

/** A line is `{field, label, color}`, where the colour names a CSS property. Returns a function that takes the history. */
export function chart(card, { lines, format, tickFormat = format }) {
  const legend = el('p.legend');
  const label = `${card.querySelector('h2').textContent} over time`;
  const frame = el('div.plot', { role: 'img', 'aria-label': label });
  card.querySelector('header').append(legend);
  card.append(frame);

  function showLegend({ data, cursor }) {
    const index = cursor.idx ?? data[0].length - 1;
    render(legend, lines.map((line, nth) =>
      el('span', { style: { '--color': `var(${line.color})` } }, line.label, ' ', el('b', format(data[nth + 1][index])))));
  }

  const hooks = { setCursor: [showLegend], setData: [showLegend] };
  const plot = new uPlot({ ...options(lines, tickFormat), hooks }, [[], ...lines.map(() => [])], frame);
  new ResizeObserver(() => frame.clientWidth && plot.setSize({ width: frame.clientWidth, height: HEIGHT })).observe(frame);
  matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => plot.redraw(false));

  const fields = ['time', ...lines.map((line) => line.field)];
  return (history) => {
    const data = fields.map((field) => history.map((sample) => sample[field] ?? null));
    frame.classList.toggle('blank', data[1].every((value) => value === null));
    plot.setData(data);
  };
}

function options(lines, tickFormat) {
  const axis = { stroke: () => style('--muted'), font: `11px ${style('--sans')}`, ticks: { show: false } };
  const labels = (format) => (_, ticks) => ticks.map((tick) => format(tick));
  return {
    width: 300,
    height: HEIGHT,
    padding: [8, 24, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false, y: false }, points: { show: false } },
    scales: {
      x: { time: false, range: (_, first, last) => timeRange(first, last) },
      y: { range: (_, least, most) => [0, Math.max(1, 1.15 * (most ?? 0))] },
    },
    axes: [
      { ...axis, size: 24, space: 75, incrs: TICK_SECONDS, grid: { show: false }, values: labels((tick) => clock(tick * 1000)) },
      { ...axis, size: 50, space: 28, grid: { stroke: () => style('--line'), width: 1 }, values: labels(tickFormat) },
    ],
    series: [{}, ...lines.map(({ color }) => ({
      stroke: () => style(color),
      fill: () => `${style(color)}1c`,
      width: 1.75,
      points: { show: false },
    }))],
  };
}

function timeRange(first, last) {
  const end = last ?? Date.now() / 1000;
  return [Math.min(first ?? end, end - LEAST_SECONDS), end];
}
