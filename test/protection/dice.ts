import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import type { Edit, Step } from './scenario.ts';

/** Seeded choices, and the sketches that they have made so far. */
export class Dice<S> {
  readonly #numbers: Iterator<number>;

  constructor(
    seed: number,
    protected readonly world: Record<string, S>,
  ) {
    const [numbers] = fc.sample(fc.infiniteStream(fc.nat()), { seed, numRuns: 1, unbiased: true });
    this.#numbers = numbers as Iterator<number>;
  }

  readonly below = (limit: number): number => this.#numbers.next().value % limit;
  readonly chance = (percent: number): boolean => this.below(100) < percent;
  readonly pick = <T>(list: T[]): T => list[this.below(list.length || 1)] as T;
  readonly maybe = <T>(percent: number, ...list: T[]) => (this.chance(percent) ? this.pick(list) : undefined);
  readonly few = (list: string[]) => [...new Set([this.pick(list), ...(this.chance(25) ? [this.pick(list)] : [])])];

  /** Makes a change, and gives it as a step. */
  edit(change: () => void): Step<S> {
    const before = JSON.parse(JSON.stringify(this.world));
    change();
    const after = JSON.parse(JSON.stringify(this.world));
    const ids = Object.keys({ ...before, ...after }).filter((id) => !isDeepStrictEqual(before[id], after[id]));
    const edit: Edit<S> = {};
    while (ids.length > 0) for (const id of ids.splice(this.below(ids.length), 1)) edit[id] = after[id] ?? null;
    return { edit };
  }
}
