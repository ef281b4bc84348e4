import { once } from 'node:events';
import { request } from 'node:http';
import { expect, test } from 'vitest';
import { CHAT, patiently, startGateway } from '../testing/gateway.ts';
import { event, USAGE, word } from '../testing/provider.ts';

const STREAM = { ...CHAT, stream: true as const };
const tokensLeft = (response: Response) => Number(response.headers.get('x-ratelimit-remaining-tokens'));

test('hands over each event before the provider has written the next', async () => {
  const { openai, provider } = await startGateway();
  provider.onCall = (call) => call.write(word('one'));
  const words = [];
  for await (const chunk of await openai.chat.completions.create(STREAM)) {
    words.push(chunk.choices[0].delta.content);
    if (words.length === 1) provider.calls[0].write(word('two'));
    else provider.calls[0].endStream();
  }
  expect(words).toEqual(['one', 'two']);
});

test('counts the tokens of a stream, and shows the usage only to a client that asked', async () => {
  const { chat } = await startGateway({ alice: { tpm: 100 } });
  expect(await (await chat(STREAM)).text()).toBe(word('Hello') + word(' there') + event('[DONE]'));
  const asked = await chat({ ...STREAM, stream_options: { include_usage: true } });
  expect(await asked.text()).toContain(JSON.stringify(USAGE));
  expect([tokensLeft(asked), tokensLeft(await chat(STREAM))]).toEqual([70, 40]);
});

test('estimates the tokens when streamUsage is off', async () => {
  const { chat, provider } = await startGateway({ alice: { tpm: 100 }, model: { streamUsage: false } });
  await (await chat(STREAM)).text();
  expect(provider.calls[0].body).not.toHaveProperty('stream_options');
  // "Say hello" and "Hello there", at four bytes a token.
  expect(tokensLeft(await chat(STREAM))).toBe(100 - 3 - 3);
});

test('keeps events whole whatever their line ends, and wherever the bytes are split', async () => {
  const { chat, provider } = await startGateway();
  provider.onCall = async (call) => {
    for (const byte of Buffer.from(': ping\r\n\r\nevent: note\r\ndata:héé\r\ndata: 😀\r\n\r\ndata: [DONE]')) {
      await call.write(Buffer.of(byte));
    }
    call.response.end();
  };
  expect(await (await chat(STREAM)).text()).toBe(': ping\n\nevent: note\ndata: héé\ndata: 😀\n\ndata: [DONE]\n\n');
});

test('ends a broken stream with an error, and starts no second answer', async () => {
  const { openai, provider, pairs } = await startGateway();
  provider.onCall = (call) => call.write(word('one'));
  const read = async () => {
    for await (const _ of await openai.chat.completions.create(STREAM)) provider.calls[0].response.destroy();
  };
  await expect(read()).rejects.toMatchObject({ code: 'provider_error' });
  expect(pairs()).toEqual(['first/small']);
});

test.each([
  ['before the answer', '', 3],
  ['during a stream', word('x'.repeat(40)), 13],
])('a client that hangs up %s cancels the call, frees its slot and pays for its tokens', async (_, sent, tokens) => {
  const { chat, provider, metrics } = await startGateway({ alice: { concurrency: 1, tpm: 100 } });
  provider.onCall = (call) => sent && call.write(sent);
  const hangUp = new AbortController();
  const answer = chat(STREAM, { signal: hangUp.signal }).catch(() => {});
  await (sent ? answer : expect.poll(() => provider.calls.length, patiently).toBe(1));
  hangUp.abort();
  await expect.poll(() => provider.calls.map(({ cancelled }) => cancelled), patiently).toEqual([true]);
  await expect.poll(metrics, patiently).toContain('status="499"} 1');

  provider.onCall = (call) => call.answer();
  const next = await chat(STREAM);
  expect([next.status, tokensLeft(next)]).toEqual([200, 100 - tokens]);
});

test('holds the provider back for a client that stops reading, then drops that client', async () => {
  const { url, provider } = await startGateway({}, { providerTimeoutMs: 1000 });
  let megabytes = 0;
  provider.onCall = async (call) => {
    // The socket knows of its end before the response does.
    const { socket } = call.response;
    for (; !socket?.destroyed && megabytes < 200; megabytes++) await call.write(word('x'.repeat(1e6)));
  };
  const client = request(`${url}/v1/chat/completions`, {
    method: 'POST',
    headers: { authorization: 'Bearer bob-key' },
  });
  await once(client.end(JSON.stringify(STREAM)), 'response');
  await expect.poll(() => provider.calls[0].cancelled, patiently).toBe(true);
  client.destroy();
  expect(megabytes).toBeLessThan(100);
}, 15_000);
