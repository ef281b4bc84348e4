import { expect, test } from 'vitest';
import { parseLabelSelector } from './label-selector.ts';

const LABELS = { team: 'a', 'example.com/tier': 'edge', blank: '' };

test.each([
  ['team=a', true],
  ['team == a', true],
  ['team=b', false],
  ['team!=a', false],
  ['absent!=a', true],
  ['blank=', true],
  ['absent=', false],
  ['example.com/tier', true],
  ['!team', false],
  ['constructor', false],
  ['team in (b, a)', true],
  ['team notin (a,b)', false],
  ['absent notin (a)', true],
  ['team=b,team=a', true],
  ['team=a,example.com/tier=inner', false],
  ['team in (a,b),!absent,blank', true],
])('%s gives %s', (text, matches) => {
  expect(parseLabelSelector([text])?.(LABELS)).toBe(matches);
});

test('several selectors must all hold', () => {
  const selector = parseLabelSelector(['team=a', 'stage=live']);
  expect(selector?.({ team: 'a' })).toBe(false);
  expect(selector?.(undefined)).toBe(false);
  expect(selector?.({ team: 'a', stage: 'live' })).toBe(true);
});

test.each(['', 'team=a,', 'team:a', 'team=a b', '=a', 'team in a', 'team in (a', '!team=a', 'team="a"'])(
  '%j cannot be read, so it never selects everything',
  (text) => expect(parseLabelSelector([text])).toBeUndefined(),
);
