import fc from 'fast-check';
import { expect, test } from 'vitest';
import { slicesOf } from './slices.ts';

const id = fc.string({ unit: fc.constantFrom('a', 'b', '_'), minLength: 1, maxLength: 9 }).map((rest) => `op_${rest}`);

test('each id is in one short slice that shows it, and a new id falls under some slice', () => {
  const property = fc.property(fc.uniqueArray(id, { minLength: 300, maxLength: 600 }), id, (ids, other) => {
    const slices = slicesOf(ids);
    expect(slices.flatMap((slice) => slice.ids).sort()).toEqual(ids.toSorted());
    for (const { prefix, ids: own } of slices.filter((slice) => slice.ids.length > 0)) {
      expect(own).toEqual(ids.includes(prefix) ? [prefix] : ids.filter((one) => one.startsWith(prefix)));
      expect(own.length).toBeLessThanOrEqual(200);
    }
    for (const unknown of [`${other}9`, 'Zed', 'op.1'])
      expect(slices.some(({ prefix }) => unknown.startsWith(prefix))).toBe(true);
  });
  fc.assert(property, { seed: 1, numRuns: 5 });
});
