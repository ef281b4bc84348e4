import { expect, test } from 'vitest';
import { type Listing, Listings } from './listings.ts';

const entry = (id: string, modifiedIndex?: number, value: object = { uri: '/' }) => ({
  key: `/apisix/routes/${id}`,
  value,
  modifiedIndex,
});
const leftOut = ({ unchanged }: Listing) => unchanged.map(({ id }) => id);

test.each([
  ['a new revision', entry('a', 1), entry('a', 2)],
  ['another text under the same revision', entry('a', 1), entry('a', 1, { uri: '/longer' })],
  ['another key under the same revision', entry('a', 1), entry('b', 1)],
  ['an entry with no revision', entry('a'), entry('a')],
])('%s is compared again, and its unchanged neighbour is not', (_, first, second) => {
  const listings = new Listings();
  listings.begin('routes', true).sortOut([first, entry('same', 1)]);
  const unchanged = [{ type: 'routes', id: 'same' }];
  expect(listings.begin('routes', true).sortOut([second, entry('same', 1)])).toEqual({ entries: [second], unchanged });
});

test('what we wrote, before a list or during it, is compared again though its revision is the old one', () => {
  const listings = new Listings();
  const list = [entry('a', 1), entry('b', 2), entry('c', 3)];
  listings.begin('routes', true).sortOut(list);
  listings.wrote('routes', 'a');
  const finish = listings.begin('routes', true).sortOut;
  listings.wrote('routes', 'b');
  expect(leftOut(finish(list))).toEqual(['b', 'c']);
  expect(leftOut(listings.begin('routes', true).sortOut(list))).toEqual(['a', 'c']);
});
