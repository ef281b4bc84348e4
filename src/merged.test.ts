import { expect, test } from 'vitest';
import { merged } from './merged.ts';

test('later fields win in the earlier order, and a key named __proto__ stays a field', () => {
  const base = JSON.parse('{"a":1,"__proto__":{"b":2}}');
  expect(JSON.stringify(merged(base, { c: 3, a: 4 }))).toBe('{"a":4,"__proto__":{"b":2},"c":3}');
  expect([base.a, merged(undefined, { a: 1 })]).toEqual([1, { a: 1 }]);
});
