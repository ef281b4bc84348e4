import { expect, test } from 'vitest';
import { credentialsIn, entriesIn } from './list-entries.ts';

const listOf = (paths, status = 200) => ({
  status,
  headers: {},
  text: JSON.stringify({ list: paths.map((path) => ({ key: `/my/prefix/consumers/${path}`, value: {} })) }),
});
const idsIn = (answer) => credentialsIn(answer, new Set(['jack', 'jill']))?.map(({ id }) => id);

test('only the credentials of the known consumers are taken from the list of all', () => {
  const paths = ['jack', 'jack/credentials/a', 'jill', 'new', 'new/credentials/a'];
  expect(idsIn(listOf(paths))).toEqual(['jack/credentials/a']);
  expect(idsIn(listOf(['jack', 'jill']))).toEqual([]);
});

test.each([
  ['an empty list', listOf([])],
  ['a first page', listOf(['jack', 'jack/credentials/a'])],
  ['a list of credentials alone', listOf(['jack/credentials/a', 'jill/credentials/a'])],
  ['a refusal', listOf(['jack', 'jill'], 403)],
  ['a page that is not JSON', { status: 200, headers: {}, text: '<html>' }],
])('%s does not pass for all credentials', (_, answer) => {
  expect(idsIn(answer)).toBeUndefined();
});

test('a list that is cut short anywhere, or any other answer, does not pass for a shorter list', () => {
  const entriesOf = (text: string) => entriesIn({ status: 200, headers: {}, text }, 'routes');
  const { text: whole } = listOf(['a', 'b']);
  expect([entriesOf(whole).length, entriesOf('{"list":{},"total":0}').length]).toEqual([2, 0]);
  const others = ['<html>', '{"error_msg":"x"}', '{"list":null}', '{"list":{"a":{"value":{}}}}'];
  for (const text of [...[...whole].map((_, length) => whole.slice(0, length)), ...others])
    expect(() => entriesOf(text), text).toThrow('answered 200 to a list of routes');
});
