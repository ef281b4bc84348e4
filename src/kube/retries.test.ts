import { expect, test } from 'vitest';
import { type Request, scriptedServer, WIDGETS, widget } from './testing/scripted-server.ts';

const putOff = (request: Request, status: number, seconds: string) =>
  void request.response.writeHead(status, { 'retry-after': seconds }).end('later');

test('a list waits as long as it is told, and goes on from its page, after a broken connection too', async () => {
  const server = await scriptedServer();
  const listed = server.client().list(WIDGETS);
  (await server.next()).list('1', [widget('a', '1')], 'second');
  const throttled = await server.next();
  const refusedAt = performance.now();
  putOff(throttled, 429, '1');
  const { response } = await server.next();
  expect(performance.now() - refusedAt).toBeGreaterThan(950);
  response.write('{"items":[', () => response.destroy());
  (await server.next()).list('1', [widget('b', '1')]);
  expect((await listed).map(({ metadata }) => metadata.name)).toEqual(['a', 'b']);
  expect(server.requests.map(({ query }) => query.continue)).toEqual([undefined, 'second', 'second', 'second']);
});

test.each([
  [429, '0', 11],
  [503, '0', 11],
  [503, 'never', 1],
  [403, '0', 1],
])('a write that gets %i with Retry-After: %s is sent %i times', async (status, seconds, times) => {
  const server = await scriptedServer((request) => putOff(request, status, seconds));
  await expect(server.client().create(WIDGETS, widget('a', '1'))).rejects.toMatchObject({ status });
  expect(server.requests).toHaveLength(times);
});

test('a write whose connection broke is not repeated', async () => {
  const server = await scriptedServer((request) => request.response.destroy());
  await expect(server.client().create(WIDGETS, widget('a', '1'))).rejects.toMatchObject({ code: 'UND_ERR_SOCKET' });
  expect(server.requests).toHaveLength(1);
});

test("a long wait ends at the request's deadline, at its signal, and when the client closes", async () => {
  const server = await scriptedServer((request) => putOff(request, 429, '99999999999'));
  const client = server.client();
  const get = (limits = {}) => client.get(WIDGETS, 'shop', 'a', limits).catch((error) => error.message);
  const cancel = new AbortController();
  const [cancelled, closed] = [get({ signal: cancel.signal, silenceMs: 1e6 }), get({ silenceMs: 1e6 })];
  expect(await get({ silenceMs: 1000 })).toContain('429');
  cancel.abort(new Error('cancelled'));
  expect(await cancelled).toBe('cancelled');
  await client.close();
  expect(await closed).toContain('closed');
  expect(server.requests).toHaveLength(3);
});
