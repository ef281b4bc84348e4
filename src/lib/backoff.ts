/** The wait after the nth failure in a row: doubling up to a cap, then cut by up to half so that peers spread out. */
export function backoffMs(failures: number, baseMs: number, capMs: number, random: () => number = Math.random): number {
  const ceiling = Math.min(capMs, baseMs * 2 ** Math.max(0, failures - 1));
  return ceiling * (0.5 + random() / 2);
}
