import { median } from './figures.ts';
import { type Result, TIMINGS, time } from './report.ts';

const [LABELS, UNIT, ROW, TOP] = [330, 170, 20, 52];
const COLOURS = ['#2b6cb0', '#c05621'];

/** An SVG of each timing as a multiple of its floor, with a tick at its target. */
export function chart(results: Result[]): string {
  const bars = TIMINGS.map(({ figure, name, times, plus }) => ({
    name,
    modes: results.map(({ floor, controller }) => {
      const [ours, least] = [median(controller[figure]), median(floor?.[figure] ?? [])];
      return { ours, ratio: ours / least, target: times + plus / least };
    }),
  }));
  const widest = Math.max(...bars.flatMap(({ modes }) => modes.flatMap(({ ratio, target }) => [ratio, target])));
  const x = (ratio: number) => Math.round(LABELS + ratio * Math.min(UNIT, (UNIT * 2.5) / widest));
  const group = ROW * results.length + 14;
  const [width, height] = [x(widest) + 130, TOP + group * bars.length];
  const parts = bars.flatMap(({ name, modes }, index) => [
    `<text x="10" y="${TOP + index * group + (ROW * modes.length) / 2 + 3}">${name}</text>`,
    ...modes.flatMap(({ ours, ratio, target }, position) => {
      const y = TOP + index * group + position * ROW;
      return [
        `<rect x="${x(0)}" y="${y}" width="${x(ratio) - x(0)}" height="${ROW - 3}" fill="${COLOURS[position]}"/>`,
        `<path d="M${x(target)} ${y}v${ROW - 3}" stroke="#111" stroke-width="2"/>`,
        `<text x="${x(Math.max(ratio, target)) + 8}" y="${y + 13}">${ratio.toFixed(2)}×, ${time(ours)}</text>`,
      ];
    }),
  ]);
  const legend = results.map(
    ({ mode }, index) =>
      `<text x="${10 + index * 100}" y="42" fill="${COLOURS[index]}" font-weight="bold">${mode}</text>`,
  );
  return `${[
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="13">`,
    '<title>Time as a multiple of the floor</title>',
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    '<text x="10" y="20" font-weight="bold">Median time as a multiple of the floor. A black tick is the target.</text>',
    ...legend,
    ...parts,
    `<path d="M${x(1)} ${TOP - 6}V${height - 8}" stroke="#888" stroke-dasharray="3 3"/>`,
    `<text x="${x(1)}" y="42" text-anchor="middle">floor</text>`,
    '</svg>',
  ].join('\n')}\n`;
}
