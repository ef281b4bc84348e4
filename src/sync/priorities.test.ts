import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compareRanks, type Rank } from '../model/rank.ts';
import { prioritise, type Ranked } from './priorities.ts';

const ranked = (rank: Rank, slots = ['a']): Ranked => ({ rank, slots });

/** Stores the new priorities, and counts those that differ. */
function rewrites(routes: Ranked[]): number {
  const changed = [...prioritise(routes)].filter(([route, priority]) => route.stored !== priority);
  for (const [route, priority] of changed) route.stored = priority;
  return changed.length;
}

const crowd = () => Array.from({ length: 300 }, (_, index) => ranked([0, -index]));

test('routes that share a slot are in the order of their ranks, and a second look changes nothing', () => {
  const route = fc.record({
    priority: fc.integer({ min: -2, max: 2 }),
    merit: fc.nat(3),
    slots: fc.subarray(['a', 'b', 'c'], { minLength: 1 }),
    stored: fc.option(fc.integer({ min: -6, max: 3 }), { nil: undefined }),
  });
  const property = fc.property(fc.array(route, { maxLength: 12 }), (drawn) => {
    const routes = drawn.map(
      ({ priority, merit, ...rest }, index): Ranked => ({ rank: [priority, merit, index], ...rest }),
    );
    rewrites(routes);
    for (const one of routes) {
      const betters = routes.filter(
        (other) => compareRanks(other.rank, one.rank) < 0 && other.slots.some((slot) => one.slots.includes(slot)),
      );
      for (const better of betters) expect(better.stored).toBeGreaterThan(one.stored as number);
      expect(one.stored).toBeLessThanOrEqual(one.rank[0]);
      if (betters.length === 0) expect(one.stored).toBe(one.rank[0]);
    }
    expect(rewrites(routes)).toBe(0);
  });
  fc.assert(property, { seed: 5, numRuns: 2000 });
});

test('priorities without gaps, as earlier releases stored them, are kept', () => {
  expect(rewrites(crowd().map((route, index) => ({ ...route, stored: 0 - index })))).toBe(0);
});

test.each([
  ['first', (turn: number) => turn + 1],
  ['last', (turn: number) => -1000 - turn],
  ['after the one before', (turn: number) => -150.1 - turn / 1000],
  ['anywhere', (turn: number) => -((turn * 7919) % 300) - turn / 1000 - 0.0001],
])('each of 200 newcomers that rank %s rewrites at most two others', (_, meritOf) => {
  const routes = crowd();
  rewrites(routes);
  for (let turn = 0; turn < 200; turn++) {
    routes.push(ranked([0, meritOf(turn)]));
    expect(rewrites(routes)).toBeLessThanOrEqual(3);
  }
});

test('a route that leaves rewrites at most its successor, and one that moves, only itself', () => {
  const routes = crowd();
  rewrites(routes);
  routes.shift();
  expect(rewrites(routes)).toBe(1);
  routes.splice(100, 1);
  expect(rewrites(routes)).toBe(0);
  routes[250].rank = [0, -1.5];
  expect(rewrites(routes)).toBe(1);
  routes[5].rank = [0, -200.5];
  expect(rewrites(routes)).toBe(1);
});

test("a route stays above someone else's that its author's priority beats", () => {
  const routes = [1, 0].map((merit) => ({ ...ranked([10, merit]), floor: 0 }));
  expect([...prioritise(routes).values()]).toEqual([10, 9]);
});
