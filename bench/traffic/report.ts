import { median, quantile } from '../statistics.ts';
import { markdown, spread, time, verdict } from '../tables.ts';
import type { ChangeFigures } from './changes.ts';
import { SETUPS, type SetupName } from './setups.ts';

export type Results = Map<SetupName, ChangeFigures>;

const CHANGES = { route: 'New route', endpoint: 'Endpoint change' } as const;
const LOADS = {
  atRest: 'at rest',
  inEndpointChurn: '5 endpoint changes a second',
  inRouteChurn: '1 new route a second',
} as const;
const [changes, loads] = [keysOf(CHANGES), keysOf(LOADS)];
const QUICKER_THAN_FLOOR = { route: 25, endpoint: 12 };
/** The setups that are judged against the bare client, and how many times the usual time each may take. */
const ALLOWANCES: Partial<Record<SetupName, number>> = {
  module: 1,
  httproute: 1,
  large: 2,
  'one-host': 2,
  'large-httproute': 2,
};
const QUICKER_THAN_TRAEFIK = 10;

export const p99 = (samples: number[]) => quantile(samples, 0.99);

function keysOf<T extends object>(table: T): (keyof T)[] {
  return Object.keys(table) as (keyof T)[];
}

export const HEAD = ['', ...Object.values(CHANGES), ...Object.values(LOADS).map((load) => `Request p99, ${load}`)];

export function rowOf(name: SetupName, figures: ChangeFigures): string[] {
  return [
    SETUPS[name].title,
    ...changes.map((one) => spread(figures[one])),
    ...loads.map((one) => time(p99(figures[one]))),
  ];
}

/** Each target whose two sides were measured in this run. `oneRoute` is the p99 of a gateway with one route. */
export function targets(results: Results, oneRoute: number): string {
  const rows: string[][] = [];
  const judge = (name: SetupName, what: string, value: number, most: number, why: string) =>
    rows.push([SETUPS[name].title, what, time(value), verdict(`${time(most)} (${why})`, value <= most)]);
  const [floor, traefik] = [results.get('floor'), results.get('traefik')];
  for (const [name, figures] of results) {
    if (name === 'ingress' && traefik) {
      for (const one of changes)
        judge(name, CHANGES[one], median(figures[one]), median(traefik[one]) / QUICKER_THAN_TRAEFIK, "Traefik's / 10");
      for (const one of loads) judge(name, `p99, ${LOADS[one]}`, p99(figures[one]), p99(traefik[one]), "Traefik's");
    }
    const allowance = ALLOWANCES[name];
    if (!allowance) continue;
    for (const one of floor ? changes : []) {
      const times = QUICKER_THAN_FLOOR[one] / allowance;
      judge(
        name,
        CHANGES[one],
        median(figures[one]),
        median(floor?.[one] ?? []) / times,
        `the bare client's / ${times}`,
      );
    }
    for (const one of loads)
      judge(
        name,
        `p99, ${LOADS[one]}`,
        p99(figures[one]),
        2 * oneRoute + 5,
        `twice one route's ${time(oneRoute)}, + 5 ms`,
      );
  }
  return markdown(['', 'Measure', 'Measured', 'Target'], rows);
}
