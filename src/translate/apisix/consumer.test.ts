import { describe, expect, test } from 'vitest';
import { madeIn, resource, secret } from '../testing/objects.ts';
import { Scene, sceneOf } from '../testing/scene.ts';

const consumer = (id: string, spec: object, year = 2020) => resource('ApisixConsumer', id, spec, madeIn(year));
const keyed = (key: string) => ({ authParameter: { keyAuth: { value: { key } } } });
const keysOf = (scene: Scene) =>
  [...scene.list('consumers'), ...scene.list('credentials')].flatMap(({ plugins }) => plugins['key-auth']?.key ?? []);

const fromSecret = { keyAuth: { secretRef: { name: 'key' } } };
const badEntry = { name: 'limit-count', secretRef: 'Not A Name' };

describe.each<[string, any]>([
  ['authParameter', { authParameter: fromSecret }],
  ['credentials', { credentials: [{ name: 'main', ...fromSecret }] }],
  ['plugins', { plugins: [{ name: 'key-auth', secretRef: 'key' }] }],
])('a key from a Secret in %s', (_, spec) => {
  test.each([
    ['nothing else is wrong', {}],
    ['another plugin lacks its Secret', { plugins: [{ name: 'echo', secretRef: 'gone' }, ...(spec.plugins ?? [])] }],
    ['its customId is invalid', { customId: 'two words' }],
    ['another plugin is invalid', { plugins: [...(spec.plugins ?? []), badEntry] }],
  ])('is rotated and revoked while %s', async (_, fault) => {
    const scene = await sceneOf(secret('key', { key: 'first' }), consumer('ann', spec));
    expect(keysOf(await scene.apply(consumer('ann', { ...spec, ...fault })))).toEqual(['first']);
    expect(keysOf(await scene.apply(secret('key', { key: 'second' })))).toEqual(['second']);
    expect(keysOf(await scene.delete('Secret/default/key'))).toEqual([]);
    expect(scene.problems()).toContainEqual(
      expect.stringMatching(/^SecretNotFound .*Secret default\/key does not exist/),
    );
  });

  test('is revoked when the Secret is emptied', async () => {
    const scene = await sceneOf(secret('key', { key: 'first' }), consumer('ann', spec));
    expect(keysOf(await scene.apply(secret('key', {})))).toEqual([]);
  });
});

test('the older consumer keeps a key, and no message shows it', async () => {
  const scene = await sceneOf(consumer('a', keyed('s3cret'), 2021), consumer('b', keyed('s3cret')));
  expect(scene.list('consumers').map(({ plugins }) => Object.keys(plugins))).toEqual([[], ['key-auth']]);
  expect(scene.problems()).toEqual([expect.stringMatching(/^Conflict .* the older ApisixConsumer default\/b;/)]);
  expect(scene.problems().join()).not.toContain('s3cret');
  await scene.delete('ApisixConsumer/default/b');
  expect([keysOf(scene), scene.problems()]).toEqual([['s3cret'], []]);
});

test('two consumers with one username under the names of 1.8 are not merged, nor are their groups', async () => {
  const scene = await new Scene({ legacyConsumerNames: true }).apply(
    resource('ApisixConsumerGroup', 'a/b-c', {}),
    resource('ApisixConsumerGroup', 'a-b/c', {}),
    consumer('a-b/c', { ...keyed('older'), group: 'c' }),
    consumer('a/b-c', keyed('newer'), 2021),
  );
  expect(scene.list('consumers')).toMatchObject([{ id: 'a_b_c', group_id: 'a-b_c' }]);
  expect(keysOf(scene)).toEqual(['older']);
  expect(scene.problems()).toEqual([expect.stringContaining('the username a_b_c is taken')]);
});

test('a new consumer does not go out without its group', async () => {
  const scene = await sceneOf(consumer('ann', { ...keyed('k'), group: 'gold' }));
  expect(keysOf(scene)).toEqual([]);
  expect(keysOf(await scene.apply(resource('ApisixConsumerGroup', 'gold', {})))).toEqual(['k']);
});

test.each([
  [/^InvalidSpec .*keyAuth: needs value or secretRef/, { keyAuth: {} }, {}],
  [/^InvalidSpec .*needs key_id/, { hmacAuth: { value: { secret_key: 's' } } }, {}],
  [/^InvalidSpec .*needs public_key/, { jwtAuth: { value: { key: 'k', algorithm: 'ES256' } } }, {}],
  [/^SecretNotFound .*no value for "password"/, { basicAuth: { secretRef: { name: 'key' } } }, { username: 'ann' }],
  [/^InvalidSecret .*"exp" .* a whole number/, { jwtAuth: { secretRef: { name: 'key' } } }, { key: 'k', exp: '1h' }],
  [/^Warning .*ends in a line break/, fromSecret, { key: 'k\n' }],
  [/^Warning .*basicAuth: is not used beside keyAuth/, { ...fromSecret, basicAuth: {} }, { key: 'k' }],
])('%s', async (problem, authParameter, values) => {
  const scene = await sceneOf(secret('key', values), consumer('ann', { authParameter }));
  expect(scene.problems()).toEqual([expect.stringMatching(problem)]);
});
