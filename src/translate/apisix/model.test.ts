import { expect, test } from 'vitest';
import { madeIn, resource, secret } from '../testing/objects.ts';
import { sceneOf } from '../testing/scene.ts';

const SPEC = {
  baseURL: 'https://provider.test/v1',
  keys: [{ secretKeyRef: { name: 'provider', key: 'key' } }],
  models: [{ name: 'small' }],
};
const NEWER = 'ApisixModel/default/newer';

test.each([
  ['valid', SPEC],
  ['invalid', {}],
])('an older model that is %s holds its name in every namespace, until it is deleted', async (_, spec) => {
  const scene = await sceneOf(
    secret('provider', { key: 'k' }),
    resource('ApisixModel', 'other/chat', spec, madeIn(2020)),
    resource('ApisixModel', 'newer', { ...SPEC, name: 'chat' }, madeIn(2021)),
  );
  expect(scene.problems(NEWER)).toEqual([
    expect.stringMatching(/^Conflict spec.name: .* older ApisixModel other\/chat;/),
  ]);
  expect((await scene.delete('ApisixModel/other/chat')).problems(NEWER)).toEqual([]);
});

test('a blank provider key is reported', async () => {
  const scene = await sceneOf(secret('provider', { key: ' ' }), resource('ApisixModel', 'chat', SPEC));
  expect(scene.problems()).toEqual([expect.stringMatching(/^SecretNotFound spec.keys\[0\].secretKeyRef/)]);
});

test('a model with no creation time yields its name to one that has, as it does in the AI gateway', async () => {
  const undated = resource('ApisixModel', 'a', { ...SPEC, name: 'chat' }, { creationTimestamp: undefined });
  const scene = await sceneOf(
    secret('provider', { key: 'k' }),
    undated,
    resource('ApisixModel', 'chat', SPEC, madeIn(2021)),
  );
  expect(scene.problems('ApisixModel/default/a')).toEqual([expect.stringMatching(/^Conflict .* default\/chat;/)]);
});
