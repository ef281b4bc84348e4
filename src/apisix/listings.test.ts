import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Listings } from './listings.ts';

const entry = (id: string, modifiedIndex: number, value: object = { uri: '/' }) => ({
  key: `/apisix/routes/${id}`,
  value,
  modifiedIndex,
});
const textOf = (list: object[]) => `${JSON.stringify({ total: list.length, list })}\n`;

function reader() {
  const listings = new Listings();
  return { listings, read: (...list: object[]) => listings.begin('routes', true)(textOf(list)) };
}

test('any content comes through whole, and is left out the second time', () => {
  const awkward = fc.string({ unit: fc.constantFrom('"', '\\', '{', '}', ']', '"modifiedIndex":1', 'é') });
  const values = fc.array(fc.dictionary(awkward, fc.oneof(awkward, fc.jsonValue({ maxDepth: 2 }))), { minLength: 1 });
  const property = fc.property(values, (contents) => {
    const { read } = reader();
    const list = contents.map((value, index) => entry(`r${index}`, index + 1, value));
    expect(read(...list)).toEqual({ entries: JSON.parse(JSON.stringify(list)), unchanged: [] });
    expect(read(...list)).toEqual({ entries: [], unchanged: list.map((_, index) => `r${index}`) });
  });
  fc.assert(property, { seed: 7, numRuns: 200 });
});

test.each([
  ['a new revision', entry('a', 1), entry('a', 2)],
  ['another text under the same revision', entry('a', 1), entry('a', 1, { uri: '/longer' })],
  ['another key under the same revision', entry('a', 1), entry('b', 1)],
  ['a revision behind a field of that name', entry('a', 1, { modifiedIndex: 9 }), entry('a', 2, { modifiedIndex: 9 })],
])('%s is parsed again', (_, first, second) => {
  const { read } = reader();
  read(first);
  expect(read(second)).toEqual({ entries: [second], unchanged: [] });
});

test('what we wrote, before a list or during it, is parsed again though its revision is the old one', () => {
  const { listings, read } = reader();
  const list = [entry('a', 1), entry('b', 2), entry('c', 3)];
  read(...list);
  listings.wrote('routes', 'a');
  const finish = listings.begin('routes', true);
  listings.wrote('routes', 'b');
  expect([finish(textOf(list))?.unchanged, read(...list)?.unchanged]).toEqual([
    ['b', 'c'],
    ['a', 'c'],
  ]);
});

test('the total may come last; any other form is left to a full parse, and a broken one is no empty list', () => {
  const read = (text: string) => new Listings().begin('routes', true)(text);
  expect(read(JSON.stringify({ list: [entry('a', 1)], total: 1 }))?.entries).toEqual([entry('a', 1)]);
  for (const text of ['', '{"list":{},"total":0}', '{"error_msg":"x"}', textOf([entry('a', 1)]).slice(0, -4)])
    expect(read(text)).toBeUndefined();
  expect(() => read('{"list":[{"value":{"a":"}]}')).toThrow('cut short');
  expect(() => read('{"list":[{secret}]}')).toThrow(/^the Admin API sent a list that is not JSON$/);
});
