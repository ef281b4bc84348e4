import { expect, test } from 'vitest';
import { parseSeconds } from './duration.ts';

test.each([
  ['500ms', 0.5],
  ['1h2m3.5s', 3723.5],
  ['.5m', 30],
  ['250µs', 0.00025],
  ['100ms200ms', 0.3],
  [' +5s ', 5],
  ['0', 0],
  ['30', 30],
  [2.5, 2.5],
])('%j is %d seconds', (text, seconds) => {
  expect(parseSeconds(text)).toBe(seconds);
});

test.each(['', 's', '-1s', -1, '5 s', '5S', '1d', '1e3s', '5s5', Number.NaN, '1s'.repeat(40)])(
  '%j is no duration',
  (text) => expect(parseSeconds(text)).toBeUndefined(),
);
