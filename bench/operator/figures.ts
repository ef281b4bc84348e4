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
