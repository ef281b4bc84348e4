import fc from 'fast-check';
import { expect, test } from 'vitest';
import { installationPart, joinId } from './ids.ts';

const RUNS = { seed: 7, numRuns: 2000 };
const VALID_ID = /^[A-Za-z0-9._-]{1,64}$/;

/** Every text of up to `longest` characters of an alphabet. */
function texts(alphabet: string, longest: number): string[] {
  if (longest === 0) return [''];
  return ['', ...[...alphabet].flatMap((first) => texts(alphabet, longest - 1).map((rest) => first + rest))];
}

test('any parts give an id that APISIX takes', () => {
  const part = fc.oneof(fc.string({ unit: 'binary', maxLength: 300 }), fc.stringMatching(/^[a-z._/-]{0,80}$/));
  fc.assert(
    fc.property(fc.array(part, { minLength: 2, maxLength: 6 }), (parts) => VALID_ID.test(joinId(...parts))),
    RUNS,
  );
});

test('no way of moving separators between parts gives the same id', () => {
  const parts = texts('a_-/', 2);
  const ids = parts.flatMap((a) => parts.flatMap((b) => parts.map((c) => joinId(a, b, c))));
  expect(new Set(ids).size).toBe(parts.length ** 3);
});

test('long names that differ only past the cut give different ids', () => {
  fc.assert(
    fc.property(fc.uniqueArray(fc.string({ unit: 'binary' }), { minLength: 2, maxLength: 2 }), ([a, b]) => {
      const long = 'n'.repeat(70);
      return joinId('default', long + a) !== joinId('default', long + b);
    }),
    RUNS,
  );
});

test('a name that copies a shortened id does not get that id', () => {
  const shortened = joinId('default', 'n'.repeat(70));
  expect(joinId('default', shortened.slice('default_'.length))).not.toBe(shortened);
});

test('installations keep apart, in a part that has no separator', () => {
  const names = [...texts('a._-', 4).slice(1), 'n'.repeat(40), 'n'.repeat(41)];
  const parts = names.map(installationPart);
  expect(new Set(parts).size).toBe(names.length);
  expect(parts.filter((part) => !/^[A-Za-z0-9.-]{1,24}$/.test(part))).toEqual([]);
});
