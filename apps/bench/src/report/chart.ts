import type { Comparison } from '../side-by-side/side-by-side.js';
import { fixed, spread, verdict } from './format.js';

const [WIDTH, MARGIN, TOP, ROW, BAR] = [880, 24, 104, 46, 20];
const PLOT = { left: 345, width: 365 };
// Text and bars keep a contrast of 4.5 to 1 on the chart's own background, in a dark page too.
const [INK, MUTED, GRID, MET, MISSED] = ['#1f2328', '#59636e', '#d8dee4', '#3577c4', '#b45309'];

const TITLE = 'Requests per second with nest-belong, as a multiple of the alternative';

const escape = (text: string) => text.replace(/[&<>]/g, (char) => `&#${char.charCodeAt(0)};`);

const text = (x: number, y: number, content: string, attributes = '') =>
  `<text x="${x}" y="${y}" ${attributes}>${escape(content)}</text>`;

const line = (x1: number, y1: number, x2: number, y2: number, attributes: string) =>
  `<line x1="${x1}" y1="${y1}" x2="${x2}" y2="${y2}" ${attributes}/>`;

const whisker = (from: number, to: number, y: number) =>
  `<path d="M${from} ${y - 4}v8m0 -4H${to}m0 -4v8" fill="none" stroke="${INK}"/>`;

const pointer = (x: number, y: number) => `<path d="M${x} ${y}l-5 -8h10z" fill="${INK}"/>`;

const goal = ({ target, met }: Comparison) =>
  target === null ? 'no target' : `target ${target}, ${verdict(met)}`;

/** A bar per ratio. Whether it met its target is written out, and not left to the colour. */
export function chart(comparisons: Comparison[]): string {
  const highest = Math.max(
    1,
    ...comparisons.map((row) => Math.max(row.ratio.max, row.target ?? 0)),
  );
  const step = Math.ceil(highest / 10);
  const steps = Math.ceil(highest / step);
  const x = (ratio: number) => Math.round(PLOT.left + (ratio / (steps * step)) * PLOT.width);
  const bottom = TOP + comparisons.length * ROW;
  const height = bottom + 40;
  const small = `font-size="12" fill="${MUTED}"`;

  const grid = Array.from({ length: steps + 1 }, (_, index) => index * step).flatMap((ratio) => [
    line(x(ratio), TOP - 8, x(ratio), bottom, `stroke="${GRID}"`),
    text(x(ratio), bottom + 18, `${ratio}×`, `${small} text-anchor="middle"`),
  ]);

  const bars = comparisons.flatMap((row, index) => {
    const { ratio, target, met } = row;
    const y = TOP + index * ROW + 8;
    const figures = PLOT.left + PLOT.width + 20;
    return [
      text(MARGIN, y + 7, row.work, 'font-weight="600"'),
      text(MARGIN, y + 23, `against ${row.against}`, small),
      `<rect x="${x(0)}" y="${y}" width="${x(ratio.median) - x(0)}" height="${BAR}" fill="${met === false ? MISSED : MET}"/>`,
      whisker(x(ratio.min), x(ratio.max), y + BAR / 2),
      ...(target === null ? [] : [pointer(x(target), y)]),
      text(figures, y + 7, `${fixed(ratio.median, 2)}×`, 'font-weight="600"'),
      text(figures, y + 23, goal(row), small),
    ];
  });

  const level = `stroke="${MUTED}" stroke-dasharray="3 3"`;
  const description = comparisons.map(
    (row) => `${row.work}, against ${row.against}: ${spread(row.ratio, 2)} times, ${goal(row)}.`,
  );
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img" aria-labelledby="title" aria-describedby="description" font-family="system-ui, sans-serif" font-size="13" fill="${INK}">`,
    `<title id="title">${TITLE}</title>`,
    `<desc id="description">${escape(description.join(' '))}</desc>`,
    `<rect width="${WIDTH}" height="${height}" rx="8" fill="#fff"/>`,
    text(MARGIN, 38, TITLE, 'font-size="17" font-weight="600"'),
    text(MARGIN, 66, 'Median of the rounds. Longer is better.', small),
    pointer(PLOT.left + 5, 66),
    text(PLOT.left + 16, 66, 'target', small),
    whisker(PLOT.left + 80, PLOT.left + 104, 62),
    text(PLOT.left + 112, 66, 'lowest to highest round', small),
    line(PLOT.left + 290, 54, PLOT.left + 290, 70, level),
    text(PLOT.left + 298, 66, 'equally fast', small),
    ...grid,
    line(x(1), TOP - 8, x(1), bottom, level),
    ...bars,
    '</svg>\n',
  ].join('\n');
}
