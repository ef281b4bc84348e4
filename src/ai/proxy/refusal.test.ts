import { expect, test } from 'vitest';
import { CHAT, errorOf, startGateway } from '../testing/gateway.ts';
import { PROVIDER_KEYS } from '../testing/manifests.ts';
import { event, type ProviderCall, word } from '../testing/provider.ts';

type Fault = (call: ProviderCall) => unknown;

const ERROR_INFO = { '@type': 'type.googleapis.com/google.rpc.ErrorInfo', reason: 'API_KEY_INVALID' };
const GEMINI = { error: { code: 400, message: 'Bad key', status: 'INVALID_ARGUMENT', details: [ERROR_INFO] } };
const GROQ = { error: { message: 'Over the tokens per minute', type: 'tokens', code: 'rate_limit_exceeded' } };
const COMMENT = ': OPENROUTER PROCESSING\n\n';
const openRouter = (code: number | string) => ({ error: { code, message: 'No luck' } });

const afterComment =
  (code: number | string): Fault =>
  async (call) => {
    await call.write(COMMENT);
    call.response.end(event({ ...openRouter(code), choices: [{ delta: { content: '' }, finish_reason: 'error' }] }));
  };

test.each<[string, Fault, string, string]>([
  ["Gemini's 400 for a bad key", (call) => call.json(400, GEMINI), 'failed', 'second'],
  ['the same in a list', (call) => call.json(400, [GEMINI]), 'failed', 'second'],
  ["Groq's 413 for a rate limit", (call) => call.json(413, GROQ), 'rate_limited', 'first'],
  ['a 404 for the model', (call) => call.json(404, { error: { param: 'model' } }), 'failed', 'second'],
  ["Groq's 498", (call) => call.json(498, {}), 'failed', 'second'],
  ["OpenRouter's 502 in a 200", (call) => call.json(200, openRouter(502)), 'failed', 'second'],
  ['its 429 in a 200', (call) => call.json(200, openRouter(429)), 'rate_limited', 'second'],
  ['its 429 after a comment', afterComment(429), 'rate_limited', 'second'],
  ['its server_error after a comment', afterComment('server_error'), 'failed', 'second'],
])('after %s the next key answers', async (_, fault, outcome, keyOfNextRequest) => {
  const { chat, provider, pairs, metrics } = await startGateway();
  provider.onCall = (call) => (provider.calls.length === 1 ? fault(call) : call.answer());
  expect(await (await chat({ stream: true })).text()).toBe(word('Hello') + word(' there') + event('[DONE]'));
  await chat();
  expect(pairs()).toEqual(['first/small', 'second/small', `${keyOfNextRequest}/small`]);
  expect(await metrics()).toContain(`key="provider/first",outcome="${outcome}"} 1`);
});

test.each<[string, Fault, number]>([
  ["Gemini's other 400", (call) => call.json(400, [{ error: { code: 400, message: 'API_KEY_INVALID' } }]), 400],
  ["Groq's 413 for a large body", (call) => call.json(413, { error: { code: 'request_too_large' } }), 413],
  ["OpenRouter's moderation", (call) => call.json(403, { error: { metadata: { flagged_input: 'a' } } }), 403],
  ['its 400 in a 200', (call) => call.json(200, openRouter(400)), 400],
  ['its 400 after a comment', afterComment(400), 400],
  ["OpenAI's 404 for an item", (call) => call.json(404, { error: { param: 'input', code: null } }), 404],
])("%s is the client's, and no other key is tried", async (_, fault, status) => {
  const { chat, provider, pairs } = await startGateway();
  provider.onCall = fault;
  const response = await chat();
  expect([response.status, await response.text()]).toEqual([status, expect.stringMatching(/^\[?\{"error"/)]);
  expect(pairs()).toEqual(['first/small']);
});

test.each<[Fault, number, string]>([
  [afterComment(502), 502, 'provider_error'],
  [afterComment(429), 429, 'rate_limit_exceeded'],
  [(call) => call.json(413, GROQ), 413, 'rate_limit_exceeded'],
])('when every key does so, the client gets a status (%#)', async (fault, status, code) => {
  const { chat, provider } = await startGateway();
  provider.onCall = fault;
  expect(await errorOf(await chat({ stream: true }))).toMatchObject({ status, code });
});

test('comments reach a client that has waited long, and the next key can still answer', async () => {
  const { chat, provider } = await startGateway({}, { providerTimeoutMs: 2000 });
  let comments: NodeJS.Timeout;
  provider.onCall = (call) => {
    if (call.key === PROVIDER_KEYS.first) comments = setInterval(() => call.write(COMMENT), 50);
    else call.response.setHeader('content-type', 'text/event-stream') && call.answer();
  };
  const response = await chat({ stream: true });
  clearInterval(comments);
  provider.calls[0].response.end(event(openRouter(502)));
  const text = await response.text();
  expect(text.startsWith(COMMENT)).toBe(true);
  expect(text.replaceAll(COMMENT, '')).toBe(word('Hello') + word(' there') + event('[DONE]'));
});

test('an error after the first event is passed on, and rests the key', async () => {
  const { openai, provider, pairs, statuses, metrics } = await startGateway();
  provider.onCall = (call) => (call.body.stream ? call.write(word('one')) : call.answer());
  const read = async () => {
    for await (const _ of await openai.chat.completions.create({ ...CHAT, stream: true })) {
      provider.calls[0].response.end(event(openRouter(502)));
    }
  };
  await expect(read()).rejects.toThrow('No luck');
  await expect.poll(metrics).toContain('apisix_ai_key_resting{');
  await statuses(1);
  expect(pairs()).toEqual(['first/small', 'second/small']);
});

test('an answer that was cut within a character is passed on', async () => {
  const { chat, provider, pairs } = await startGateway();
  provider.onCall = (call) => call.response.end(Buffer.from('{"text":"a\xe2\x82"}', 'latin1'));
  expect(await (await chat()).json()).toEqual({ text: 'a\ufffd' });
  expect(pairs()).toEqual(['first/small']);
});
