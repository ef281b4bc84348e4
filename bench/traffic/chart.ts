import { median } from '../statistics.ts';
import { time } from '../tables.ts';
import type { ChangeFigures } from './changes.ts';
import { p99, type Results } from './report.ts';
import { SETUPS } from './setups.ts';

const [LABELS, PANEL, LONGEST_BAR, ROW, TOP] = [210, 230, 165, 24, 48];
const PANELS: [title: string, valueOf: (figures: ChangeFigures) => number][] = [
  ['New route, until it is served', ({ route }) => median(route)],
  ['Endpoint change, until it is served', ({ endpoint }) => median(endpoint)],
  ['Request p99 under churn', ({ inEndpointChurn, inRouteChurn }) => Math.max(p99(inEndpointChurn), p99(inRouteChurn))],
];

/** An SVG with a panel for each measure, and in it a bar for each setup. */
export function chart(results: Results): string {
  const rows = [...results].map(([name, figures], index) => ({ ...SETUPS[name], figures, y: TOP + index * ROW }));
  const bars = PANELS.flatMap(([heading, measure], panel) => {
    const x = LABELS + panel * PANEL;
    const most = Math.max(...rows.map(({ figures }) => measure(figures)));
    return [
      `<text x="${x}" y="${TOP - 14}" font-weight="bold">${heading}</text>`,
      ...rows.flatMap(({ title, figures, y }) => {
        const length = Math.max(1, Math.round((LONGEST_BAR * measure(figures)) / most));
        const colour = title.startsWith('Module') ? '#2b6cb0' : '#a0aec0';
        return [
          `<rect x="${x}" y="${y}" width="${length}" height="${ROW - 6}" fill="${colour}"/>`,
          `<text x="${x + length + 6}" y="${y + 14}">${time(measure(figures))}</text>`,
        ];
      }),
    ];
  });
  const [width, height] = [LABELS + PANELS.length * PANEL, TOP + rows.length * ROW + 8];
  return `${[
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="12">`,
    '<title>Time to live, and request latency under churn. Shorter is better.</title>',
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    ...rows.map(({ title, y }) => `<text x="10" y="${y + 14}">${title}</text>`),
    ...bars,
    '</svg>',
  ].join('\n')}\n`;
}
