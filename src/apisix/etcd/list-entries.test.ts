import { expect, test } from 'vitest';
import { credentialsIn } from './list-entries.ts';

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
