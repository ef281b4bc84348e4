import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Listings } from './listings.ts';

const entry = (id: string, modifiedIndex: number, value: object = { uri: '/' }) => ({
  key: `/apisix/routes/${id}`,
  value,
  modifiedIndex,
});
const textOf = (list: object[]) => `${JSON.stringify({ total: list.length, list })}\n`;

function finish(newReader, text: string, chunkSize = 7) {
  const [reader, bytes] = [newReader(), Buffer.from(text)];
  for (let at = 0; at < bytes.length; at += chunkSize) reader.write(bytes.subarray(at, at + chunkSize));
  const { entries, unchanged } = reader.end();
  return { entries, unchanged: unchanged.map(({ id }) => id) };
}

function reader(chunkSize?: number) {
  const listings = new Listings();
  return { listings, read: (...list: object[]) => finish(listings.begin('routes', true), textOf(list), chunkSize) };
}

test('any content comes through whole, wherever the chunks end, and is left out the second time', () => {
  const awkward = fc.string({ unit: fc.constantFrom('"', '\\', '{', '}', '[', ']', '"modifiedIndex":1', 'é', '😀') });
  const values = fc.array(fc.dictionary(awkward, fc.oneof(awkward, fc.jsonValue({ maxDepth: 2 }))));
  const property = fc.property(values, fc.integer({ min: 1, max: 300 }), (contents, chunkSize) => {
    const { read } = reader(chunkSize);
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
  const newReader = listings.begin('routes', true);
  listings.wrote('routes', 'b');
  expect([finish(newReader, textOf(list)).unchanged, read(...list).unchanged]).toEqual([
    ['b', 'c'],
    ['a', 'c'],
  ]);
});

test('what only a broken-off attempt has seen is parsed again', () => {
  const { listings, read } = reader();
  const newReader = listings.begin('routes', true);
  newReader().write(Buffer.from(textOf([entry('a', 1)]).slice(0, -3)));
  finish(newReader, textOf([entry('a', 2)]));
  expect(read(entry('a', 1))).toEqual({ entries: [entry('a', 1)], unchanged: [] });
});

const entriesOf = (text: string) => finish(new Listings().begin('routes', true), text).entries;
const two = [entry('a', 1), entry('b', 2)];

test.each([
  ['its total last', JSON.stringify({ list: two, total: 2 }), two],
  ['white space', JSON.stringify({ total: 2, list: two }, null, 2), two],
  ['an empty map for no entries', '{"list":{},"total":0}', []],
])('a list may have %s', (_, text, entries) => {
  expect(entriesOf(text)).toEqual(entries);
});

test('a list that is cut short anywhere, or any other answer, does not pass for a shorter list', () => {
  const whole = textOf(two).trim();
  const others = ['<html>', '{"error_msg":"x"}', '{"list":[],"other":[{"value":{}}]}', '{"list":{"a":{"value":{}}}}'];
  for (const text of [...[...whole].map((_, length) => whole.slice(0, length)), ...others])
    expect(() => entriesOf(text), text).toThrow('not a whole list of routes');
  expect(() => entriesOf('{"list":[{secret}]}')).toThrow(/^the Admin API sent a list that is not JSON$/);
});
