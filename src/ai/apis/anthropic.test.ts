import Anthropic from '@anthropic-ai/sdk';
import { expect, test } from 'vitest';
import { CHAT, patiently, type Specs, startGateway } from '../testing/gateway.ts';
import { PROVIDER_KEYS } from '../testing/manifests.ts';
import { MESSAGE_EVENTS, typed } from '../testing/other-apis.ts';

const ASK = { ...CHAT, max_tokens: 100 };
const HELLO = [{ type: 'text', text: 'Hello there' }];

async function start(specs?: Specs) {
  const gateway = await startGateway(specs);
  return { ...gateway, anthropic: new Anthropic({ baseURL: gateway.url, apiKey: 'alice-key', authToken: null }) };
}

test("answers with the provider's key and model, and the client's version and betas", async () => {
  const { anthropic, provider } = await start();
  const message = await anthropic.messages.create(ASK, {
    headers: { 'anthropic-version': 'v', 'anthropic-beta': 'b' },
  });
  expect([message.content, message._request_id]).toEqual([HELLO, 'req_1']);
  const [{ url, body, headers }] = provider.calls;
  expect([url, body]).toEqual(['/v1/messages', { ...ASK, model: 'small' }]);
  expect(headers).toMatchObject({ 'x-api-key': PROVIDER_KEYS.first, 'anthropic-version': 'v', 'anthropic-beta': 'b' });
  expect(JSON.stringify(headers)).not.toMatch(/alice|authorization/);
});

test('keyHeader sends the key as a Bearer token', async () => {
  const { anthropic, provider } = await start({ model: { keyHeader: 'authorization' } });
  await anthropic.messages.create(ASK);
  const [{ headers }] = provider.calls;
  expect([headers.authorization, headers['x-api-key']]).toEqual([`Bearer ${PROVIDER_KEYS.first}`, undefined]);
});

test('answers and streams spend the budget, cached tokens included, and the client then gives up at once', async () => {
  const { anthropic, provider, metrics } = await start({ alice: { tpd: 60 } });
  expect((await anthropic.messages.countTokens(CHAT)).input_tokens).toBe(10);
  await anthropic.messages.create(ASK);
  expect((await anthropic.messages.stream(ASK).finalMessage()).content).toMatchObject(HELLO);
  expect(provider.calls.at(-1).body).not.toHaveProperty('stream_options');
  await expect.poll(metrics, patiently).toContain('source="provider",type="prompt"} 20');
  await expect(anthropic.messages.create(ASK)).rejects.toMatchObject({
    status: 429,
    error: { type: 'error', error: { type: 'rate_limit_error' } },
  });
});

test('a wrong key is refused, and models are listed, in its format', async () => {
  const { anthropic } = await start();
  await expect(anthropic.withOptions({ apiKey: 'wrong' }).messages.create(ASK)).rejects.toMatchObject({
    status: 401,
    error: { type: 'error', error: { type: 'authentication_error' } },
  });
  const chat = { id: 'chat', type: 'model', display_name: 'chat' };
  expect([(await anthropic.models.list()).data, await anthropic.models.retrieve('chat')]).toMatchObject([[chat], chat]);
});

test('an overload that follows a ping moves to the next key', async () => {
  const { anthropic, provider, pairs } = await start();
  const overload = typed('ping') + typed('error', { error: { type: 'overloaded_error', message: 'Overloaded' } });
  provider.onCall = (call) => (provider.calls.length === 1 ? call.write(overload) : call.answer());
  expect(await anthropic.messages.stream(ASK).finalText()).toBe('Hello there');
  expect(pairs()).toEqual(['first/small', 'second/small']);
});

test('a stream that breaks is raised by the client, and costs its reported prompt and its text so far', async () => {
  const { anthropic, provider, metrics } = await start();
  provider.onCall = (call) => call.write(MESSAGE_EVENTS.slice(0, 4).join(''));
  const stream = anthropic.messages.stream(ASK).on('text', () => provider.calls[0].response.destroy());
  await expect(stream.finalMessage()).rejects.toThrow('gave no complete answer');
  expect(await metrics()).toMatch(/source="estimate",type="prompt"} 10\n.*type="completion"} 3\n/);
});
