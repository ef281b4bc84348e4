import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:net';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { CHAT, errorOf, patiently, startGateway } from '../testing/gateway.ts';
import { consumer } from '../testing/manifests.ts';
import { word } from '../testing/provider.ts';

const SIZE = 900_000;
const LARGE = { messages: [{ role: 'user', content: 'x'.repeat(SIZE) }] };
const ROOM_FOR_TWO = { maxBufferedBytes: 2_900_000 };
const buffered = (metrics: () => Promise<string>) => async () =>
  Number(/^apisix_ai_buffered_bytes (\d+)/m.exec(await metrics())[1]);

/** Sends the headers of a large request and none of its body. */
function announce(url: string, key: string, more = {}) {
  const headers = { authorization: `Bearer ${key}`, 'content-length': SIZE, ...more };
  const sending = request(`${url}/v1/chat/completions`, { method: 'POST', headers }).on('error', () => {});
  sending.flushHeaders();
  onTestFinished(() => void sending.destroy());
  return sending;
}

test.each([
  ['a consumer over its limit', { rpm: 0 }, 'alice-key', 'rate_limit_exceeded'],
  ['a consumer with no free slot', { concurrency: 0 }, 'alice-key', 'concurrency_limit_exceeded'],
  ['a consumer with no model', {}, 'carol-key', 'model_not_allowed'],
  ['a wrong key', {}, 'wrong', 'invalid_api_key'],
])('%s is refused before its body is read, or asked for', async (_, alice, key, code) => {
  const { url } = await startGateway({ alice, more: [consumer('carol', { ai: undefined })] });
  const sending = announce(url, key, { expect: '100-continue' });
  let invited = false;
  sending.on('continue', () => {
    invited = true;
  });
  const [response] = await once(sending, 'response');
  expect([await json(response), invited]).toMatchObject([{ error: { code } }, false]);
});

test('a large request with room is asked for its body, and counts once', async () => {
  const { url } = await startGateway({ alice: { rpm: 5, concurrency: 1 } });
  const sending = announce(url, 'alice-key', { expect: '100-continue' });
  await once(sending, 'continue');
  const [{ statusCode, headers }] = await once(sending.end(JSON.stringify(CHAT).padEnd(SIZE)), 'response');
  expect([statusCode, headers['x-ratelimit-remaining-requests']]).toEqual([200, '4']);
});

test('a consumer past its share gets 429 while others are served, and everyone gets 503 past the total', async () => {
  const { chat, provider, metrics, url } = await startGateway({}, ROOM_FOR_TWO);
  const held = [announce(url, 'alice-key'), announce(url, 'alice-key')];
  await expect.poll(buffered(metrics), patiently).toBeGreaterThan(2 * SIZE);
  expect(await errorOf(await chat(LARGE))).toMatchObject({ status: 429, code: 'memory_limit_exceeded' });
  expect((await chat({ user: 'x'.repeat(SIZE / 2) }, { key: 'bob-key' })).status).toBe(200);

  held.push(announce(url, 'bob-key', { 'content-length': SIZE / 2 }));
  await expect.poll(buffered(metrics), patiently).toBeGreaterThan(2.5 * SIZE);
  const chunked = { body: new Blob([JSON.stringify({ ...CHAT, ...LARGE })]).stream(), duplex: 'half' as const };
  expect(await errorOf(await chat({}, chunked))).toMatchObject({ code: 'memory_limit_exceeded' });
  const refused = await chat(LARGE, { key: 'bob-key' });
  expect([refused.headers.get('retry-after'), await errorOf(refused)]).toMatchObject([
    '1',
    { status: 503, code: 'overloaded' },
  ]);

  for (const sending of held) sending.destroy();
  await expect.poll(buffered(metrics), patiently).toBe(0);
  expect((await chat(LARGE)).status).toBe(200);
  expect(provider.calls).toHaveLength(2);
});

test('a body is kept for a retry, and no longer than until the first event', async () => {
  const { chat, provider, metrics } = await startGateway();
  provider.onCall = (call) => provider.calls.length === 1 && call.json(500, {});
  const answer = chat({ ...LARGE, stream: true });
  await expect.poll(() => provider.calls.length, patiently).toBe(2);
  expect(provider.calls[1].body.messages).toEqual(LARGE.messages);
  expect(await buffered(metrics)()).toBeGreaterThan(SIZE);
  provider.calls[1].write(word('one'));
  const stream = await answer;
  expect(await buffered(metrics)()).toBe(32 * 1024);
  provider.calls[1].endStream();
  await stream.text();
  await expect.poll(buffered(metrics), patiently).toBe(0);
});

test('answers count too, and one without room blames no key', async () => {
  const { chat, provider, metrics, pairs } = await startGateway({}, ROOM_FOR_TWO);
  provider.onCall = (call) => call.json(200, { data: 'x'.repeat(call.body.size) });
  expect(await (await chat({ size: 2e6 })).text()).toHaveLength(2e6 + 11);
  expect(await errorOf(await chat({ size: 3e6 }))).toMatchObject({ status: 503, code: 'overloaded' });
  expect(pairs()).toEqual(['first/small', 'first/small']);
  await expect.poll(buffered(metrics), patiently).toBe(0);
});

test('pipelined requests give their memory back when the connection closes', async () => {
  const { url, provider, metrics } = await startGateway();
  provider.hold();
  const body = JSON.stringify(CHAT);
  const head = `POST /v1/chat/completions HTTP/1.1\r\nhost: a\r\nx-api-key: bob-key\r\ncontent-length: ${body.length}`;
  const socket = connect(Number(new URL(url).port), '127.0.0.1');
  socket.write(`${head}\r\n\r\n${body}`.repeat(3));
  await expect.poll(() => provider.calls.length, patiently).toBe(3);
  socket.destroy();
  await expect.poll(buffered(metrics), patiently).toBe(0);
});

test('an upload that stalls gets 408, and gives its memory back', async () => {
  const { url, metrics } = await startGateway({}, { providerTimeoutMs: 300 });
  const sending = announce(url, 'alice-key');
  sending.write('{');
  const [response] = await once(sending, 'response');
  expect([response.statusCode, await json(response)]).toMatchObject([408, { error: { code: 'request_timeout' } }]);
  await expect.poll(buffered(metrics), patiently).toBe(0);
});

test('a client that leaves an answer unread is dropped, and its memory given back', async () => {
  const { url, provider, metrics } = await startGateway({}, { providerTimeoutMs: 2000 });
  provider.onCall = (call) => call.json(200, { data: 'x'.repeat(3e7) });
  const sending = announce(url, 'alice-key').end(JSON.stringify(CHAT).padEnd(SIZE));
  const [response] = await once(sending, 'response');
  expect(response.statusCode).toBe(200);
  await expect.poll(buffered(metrics), patiently).toBe(0);
  await expect(json(response)).rejects.toMatchObject({ code: 'ECONNRESET' });
});
