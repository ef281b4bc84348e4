import type { Scenario } from './scenario.ts';

const SIDE_BY_SIDE = 12;

/** Copies of a value, each with one list item or field less. */
function* withOneLess(value: any): Generator<any> {
  if (typeof value !== 'object' || value === null) return;
  const entries = Object.entries<any>(value);
  const rebuild = (kept: [string, any][]) =>
    Array.isArray(value) ? kept.map(([, item]) => item) : Object.fromEntries(kept);
  for (const index of entries.keys()) yield rebuild(entries.toSpliced(index, 1));
  for (const [index, [field, item]] of entries.entries())
    for (const less of withOneLess(item)) yield rebuild(entries.with(index, [field, less]));
}

function* smaller(scenario: Scenario): Generator<Scenario> {
  const { steps } = scenario;
  for (let size = steps.length >> 1; size > 1; size >>= 1)
    for (let end = steps.length; end >= size; end -= size)
      yield { ...scenario, steps: steps.toSpliced(end - size, size) };
  for (const less of withOneLess(scenario))
    if (less.mode && less.plane === scenario.plane && less.steps?.every((step: any) => Object.keys(step).length > 0))
      yield less;
}

/** The smallest scenario that still fails, of those that it finds in time. */
export async function shrink(start: Scenario, fails: (one: Scenario) => Promise<boolean>, ms: number) {
  const until = performance.now() + ms;
  let best = start;
  let candidates = [...smaller(best)];
  // It goes on where it was, as what could not be left out before seldom can now.
  for (let at = 0, vain = 0; vain < candidates.length && performance.now() < until; ) {
    const batch = candidates.slice(at, at + SIDE_BY_SIDE);
    const found = (await Promise.all(batch.map(fails))).indexOf(true);
    if (found >= 0) {
      const before = best;
      best = batch[found] as Scenario;
      candidates = [...smaller(best)];
      // Dropping steps gains the most, and stands first.
      [at, vain] = [best.steps.length < before.steps.length - 1 ? 0 : at + found, 0];
    } else [at, vain] = [at + batch.length, vain + batch.length];
    if (at >= candidates.length) at = 0;
  }
  return best;
}
