import { expect, test } from 'vitest';
import { KubeError } from './client.ts';
import { scriptedServer, until, WIDGETS, widget } from './testing/scripted-server.ts';

test("a refusal carries the server's status and message, and every request is observed", async () => {
  const seen: any[] = [];
  const server = await scriptedServer((request) =>
    seen.length === 0 ? request.answer(403, { message: 'widgets is forbidden' }) : request.incoming.socket.destroy(),
  );
  const client = server.client({ onRequest: (request) => seen.push(request) });
  const error = await client.get(WIDGETS, 'shop', 'a').catch((error) => error);
  expect(error).toBeInstanceOf(KubeError);
  expect(error).toMatchObject({ status: 403, message: 'the API server answered 403: widgets is forbidden' });
  await expect(client.list(WIDGETS)).rejects.not.toBeInstanceOf(KubeError);
  const host = `127.0.0.1:${server.port}`;
  expect(seen).toMatchObject([{ method: 'GET', code: '403', host }, { code: '<error>' }, { code: '<error>' }]);
});

test("names stay text in the path, under the server's prefix", async () => {
  const server = await scriptedServer((request) => request.answer(404));
  const client = server.client({ cluster: { server: `${server.url}/k8s/one/` } });
  for (const name of ['', '..', '../secrets', 'a?watch=1#'])
    expect(await client.get(WIDGETS, 'shop', name)).toBeUndefined();
  expect(await client.get(WIDGETS, '..', 'a')).toBeUndefined();
  expect(server.requests.map(({ incoming }) => incoming.url)).toEqual([
    '/k8s/one/apis/example.com/v1/namespaces/shop/widgets/a%3Fwatch%3D1%23',
  ]);
});

test('requests in a row share connections', async () => {
  const server = await scriptedServer((request) => request.answer(200, widget('a', '1')));
  const client = server.client();
  for (let count = 0; count < 100; count++) await client.get(WIDGETS, 'shop', 'a');
  expect(new Set(server.requests.map(({ incoming }) => incoming.socket)).size).toBeLessThanOrEqual(2);
});

test.each([
  ['headers', () => {}],
  ['the rest of the body', (request) => request.response.write('{"metadata":')],
])('a request that waits in vain for %s ends at its deadline', async (_, stall) => {
  const client = (await scriptedServer(stall)).client();
  await expect(client.get(WIDGETS, 'shop', 'a', { silenceMs: 100 })).rejects.toThrow('sent nothing for 0.1 s');
});

test('close fails running and later requests, and leaves no connection', async () => {
  const server = await scriptedServer();
  const client = server.client();
  client.startHeartbeat();
  const running = client.list(WIDGETS).catch((error) => error.message);
  await server.next();
  await client.close();
  expect(await running).toContain('closed');
  await expect(client.list(WIDGETS)).rejects.toThrow('closed');
  await until(async () => expect(await server.connections()).toBe(0));
});

test('a status patch that met a conflict is not repeated once the lead is lost', async () => {
  const server = await scriptedServer((request) =>
    request.incoming.method === 'PATCH' ? request.answer(409) : request.answer(200, widget('a', '2')),
  );
  const patched = server.client().patchStatus(
    WIDGETS,
    widget('a', '1').metadata,
    {},
    () => ({}),
    () => server.requests.length === 0,
  );
  await expect(patched).rejects.toThrow('not the leader');
  expect(server.requests.map(({ incoming }) => incoming.method)).toEqual(['PATCH', 'GET']);
});
