import { expect, test } from 'vitest';
import { CONFIG_MAPS, useApiServer } from '../../src/kube/testing/real-api.ts';

const real = useApiServer();
const OURS = { fieldManager: 'ours & co' };

async function setUp() {
  const [client, namespace] = [real.client(), await real.namespace()];
  const metadata = { namespace, name: 'one' };
  return { client, metadata, stored: () => client.get(CONFIG_MAPS, namespace, 'one') };
}

test('apply creates, changes nothing the second time, and removes only the fields that it owned', async () => {
  const { client, metadata } = await setUp();
  const object = { metadata, data: { kept: 'é 网关 😀', dropped: 'yes' } };
  const created = await client.apply(CONFIG_MAPS, object, OURS);
  expect(created.data).toEqual(object.data);
  expect(await client.apply(CONFIG_MAPS, object, OURS)).toEqual(created);

  await client.patch(CONFIG_MAPS, metadata, { data: { theirs: '1' } });
  const { data } = await client.apply(CONFIG_MAPS, { metadata, data: { kept: '2' } }, OURS);
  expect(data).toEqual({ kept: '2', theirs: '1' });
});

test('apply stores any text as it is, though the server reads the body as YAML', async () => {
  const { client, metadata } = await setUp();
  const data = { text: 'a\u007f\u0085\u009f \u2028 \u2029 \ufeff\ufffe\uffff\t\0\\/ z' };
  expect((await client.apply(CONFIG_MAPS, { metadata, data }, OURS)).data).toEqual(data);
});

test("apply takes another manager's field only by force", async () => {
  const { client, metadata, stored } = await setUp();
  await client.apply(CONFIG_MAPS, { metadata, data: { a: 'theirs' } }, { fieldManager: 'theirs' });
  const object = { metadata, data: { a: 'ours' } };
  await expect(client.apply(CONFIG_MAPS, object, OURS)).rejects.toMatchObject({ status: 409 });
  expect((await stored())?.data).toEqual({ a: 'theirs' });
  expect((await client.apply(CONFIG_MAPS, object, { ...OURS, force: true })).data).toEqual({ a: 'ours' });
});

test('delete spares an object that has changed, and one that only has the same name', async () => {
  const { client, metadata, stored } = await setUp();
  const first = (await client.create(CONFIG_MAPS, { metadata } as any)).metadata;
  await client.patch(CONFIG_MAPS, metadata, { data: { a: '1' } });
  await expect(client.delete(CONFIG_MAPS, metadata, { preconditions: first })).rejects.toMatchObject({ status: 409 });
  const same = { preconditions: { uid: first.uid } };
  expect(await client.delete(CONFIG_MAPS, metadata, same)).toBe(true);
  expect([await stored(), await client.delete(CONFIG_MAPS, metadata, same)]).toEqual([undefined, false]);

  await client.create(CONFIG_MAPS, { metadata });
  await expect(client.delete(CONFIG_MAPS, metadata, same)).rejects.toMatchObject({ status: 409 });
  expect(await stored()).toBeDefined();
  expect(await client.delete(CONFIG_MAPS, metadata)).toBe(true);
});

test('delete never reaches a whole collection or namespace', async () => {
  const { client, metadata, stored } = await setUp();
  await client.create(CONFIG_MAPS, { metadata });
  for (const wrong of [{ name: '' }, { name: '.' }, { name: '..' }, { namespace: undefined }])
    await expect(client.delete(CONFIG_MAPS, { ...metadata, ...wrong })).rejects.toThrow('no object can be named so');
  expect(await stored()).toBeDefined();
});
