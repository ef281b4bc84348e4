export function quantile(samples: number[], share: number): number {
  return samples.toSorted((a, b) => a - b)[Math.ceil(share * samples.length) - 1] ?? Number.NaN;
}

export const median = (samples: number[]) => quantile(samples, 0.5);
export const worst = (samples: number[]) => quantile(samples, 1);
