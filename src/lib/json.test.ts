import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sameJson } from './json.ts';

// Few keys and values, so that equal and nearly equal pairs are common.
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom(null, 0, '0', false, ''),
    fc.array(tie('value'), { maxLength: 2 }),
    fc.dictionary(fc.constantFrom('0', 'length', 'constructor', '__proto__'), tie('value'), { maxKeys: 2 }),
  ),
}));
const parsed = (one: unknown) => JSON.parse(JSON.stringify(one));

test('sameJson agrees with a strict comparison of parsed JSON', () => {
  const property = fc.property(value, value, (a, b) => {
    expect(sameJson(parsed(a), parsed(a))).toBe(true);
    expect(sameJson(parsed(a), parsed(b))).toBe(isDeepStrictEqual(parsed(a), parsed(b)));
  });
  fc.assert(property, { seed: 7, numRuns: 3000 });
});

test('an undefined field is an absent one, and null is neither', () => {
  expect([sameJson({ a: undefined }, {}), sameJson({}, { a: undefined })]).toEqual([true, true]);
  expect([sameJson({ a: null }, {}), sameJson({ a: undefined }, { a: null })]).toEqual([false, false]);
});
