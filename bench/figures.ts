const FIGURES = [
  'served',
  'statuses',
  'route',
  'endpoint',
  'restart',
  'duringColdStart',
  'duringStatuses',
  // The floor has no samples of the rest.
  'restartWrites',
  'residentMb',
  'peakMb',
  'cores',
  'coresBetweenResyncs',
] as const;

/** Samples of each figure. Times are in milliseconds. */
export type Figures = Record<(typeof FIGURES)[number], number[]>;

export function pool(parts: Partial<Figures>[]): Figures {
  return Object.fromEntries(FIGURES.map((name) => [name, parts.flatMap((part) => part[name] ?? [])])) as Figures;
}

export function quantile(samples: number[], share: number): number {
  return samples.toSorted((a, b) => a - b)[Math.ceil(share * samples.length) - 1] ?? Number.NaN;
}

export const median = (samples: number[]) => quantile(samples, 0.5);
