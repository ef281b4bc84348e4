import { median, quantile, worst } from './statistics.ts';

export const time = (ms: number) => (ms >= 1000 ? `${(ms / 1000).toFixed(1)} s` : `${ms.toFixed(ms < 20 ? 1 : 0)} ms`);

/** The median, with the p99 of many samples or the range of a few. */
export function spread(samples: number[], show = time): string {
  const middle = show(median(samples));
  if (samples.length >= 50) return `${middle} (p99 ${show(quantile(samples, 0.99))})`;
  return samples.length > 1 ? `${middle} (${show(Math.min(...samples))} to ${show(worst(samples))})` : middle;
}

export const verdict = (target: string, met: boolean) => (met ? target : `${target}: **missed**`);

export function markdown(head: string[], rows: string[][]): string {
  return [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}
