import { expect, test } from 'vitest';
import { CHAT, errorOf, startGateway } from '../testing/gateway.ts';
import { consumer, keyRef, model, PROVIDER_KEYS } from '../testing/manifests.ts';

const DEEP_OPTIONS = `{"model":"chat","stream":true,"stream_options":{"a":${'['.repeat(1e5)}${']'.repeat(1e5)}}}`;
const NOWHERE = 'http://127.0.0.1:1/v1';

test("answers a chat with the provider's key and model, and passes on none of the client's headers", async () => {
  const { openai, provider } = await startGateway();
  const answer = await openai.chat.completions.create(CHAT, { headers: { cookie: 'a=b', 'openai-project': 'p' } });
  expect(answer.choices[0].message.content).toBe('Hello there');
  const [{ url, key, body, headers }] = provider.calls;
  expect([url, key, body]).toEqual(['/v1/chat/completions', PROVIDER_KEYS.first, { ...CHAT, model: 'small' }]);
  expect(JSON.stringify(headers)).not.toMatch(/alice|cookie|openai/);
});

test('answers embeddings, at a base URL with a final slash and a query', async () => {
  const { openai, provider, apply } = await startGateway();
  apply({ model: { baseURL: `${provider.baseURL}/?api-version=1` } });
  expect((await openai.embeddings.create({ model: 'chat', input: 'a' })).data[0].embedding).toEqual([0.5, 0.25]);
  expect(provider.calls[0].url).toBe('/v1/embeddings?api-version=1');
});

test('lists the models that the key may use', async () => {
  const { openai } = await startGateway({ more: [model(NOWHERE, { name: 'org/big:1' }, { name: 'other' })] });
  const names = async (apiKey: string) => (await openai.withOptions({ apiKey }).models.list()).data.map(({ id }) => id);
  expect(await names('alice-key')).toEqual(['chat']);
  expect(await names('bob-key')).toEqual(['chat', 'org/big:1']);
  await expect(names('wrong')).rejects.toMatchObject({ status: 401 });
});

test('describes a model that the key may use, and knows of no other', async () => {
  const { openai, url } = await startGateway({ more: [model(NOWHERE, { name: 'org/big:1' }, { name: 'other' })] });
  const bob = openai.withOptions({ apiKey: 'bob-key' });
  expect(await bob.models.retrieve('org/big:1')).toMatchObject({ id: 'org/big:1', object: 'model' });
  expect((await fetch(`${url}/v1/models/org/big:1`, { headers: { 'x-api-key': 'bob-key' } })).status).toBe(200);
  for (const name of ['org/big:1', 'absent', '%']) {
    await expect(openai.models.retrieve(name)).rejects.toMatchObject({ status: 404, code: 'model_not_found' });
  }
});

test('tells the official client not to sleep through a long wait, and leaves a short one to it', async () => {
  const { openai, chat, apply, metrics } = await startGateway({ alice: { rpd: 0 } });
  await expect(openai.withOptions({ maxRetries: 2 }).chat.completions.create(CHAT)).rejects.toMatchObject({
    status: 429,
  });
  expect(await metrics()).toContain('status="429"} 1');
  apply({ alice: { rpm: 0 } });
  const { headers } = await chat();
  expect([headers.get('retry-after'), headers.get('x-should-retry')]).toEqual(['60', null]);
});

test.each<[string, number, string, object, object?]>([
  ['no key', 401, 'invalid_api_key', {}, { headers: {} }],
  ['a wrong key', 401, 'invalid_api_key', {}, { key: 'alice-key2' }],
  ["the provider's key", 401, 'invalid_api_key', {}, { key: PROVIDER_KEYS.first }],
  ['no model', 400, 'missing_model', { model: undefined }],
  ['a model that is no text', 400, 'missing_model', { model: ['chat'] }],
  ['an unknown model', 400, 'model_not_found', { model: 'constructor' }],
  ["the provider's name for the model", 400, 'model_not_found', { model: 'small' }],
  ['broken JSON', 400, 'invalid_json', {}, { body: '{"model":' }],
  ['JSON that is no object', 400, 'invalid_json', {}, { body: 'null' }],
  ['Latin-1', 400, 'invalid_json', {}, { body: Buffer.from('{"model":"chat","user":"é"}', 'latin1') }],
  ['stream options that are no object', 400, 'invalid_stream_options', { stream_options: true }],
  ['stream options nested without end', 400, 'request_too_complex', {}, { body: DEEP_OPTIONS }],
  ['a model that is not allowed', 403, 'model_not_allowed', { model: 'keyless' }],
  ['a consumer without spec.ai', 403, 'model_not_allowed', {}, { key: 'carol-key' }],
  ['another method', 405, 'method_not_allowed', {}, { method: 'PUT' }],
  ['a model with no key', 503, 'model_unavailable', { model: 'keyless' }, { key: 'bob-key' }],
])('%s gets %d, and the provider hears nothing', async (_, status, code, body, init) => {
  const more = [
    model(NOWHERE, { keys: [keyRef('absent')] }, { name: 'keyless' }),
    consumer('carol', { ai: undefined }),
  ];
  const { chat, provider } = await startGateway({ more });
  expect(await errorOf(await chat(body, init))).toMatchObject({ status, code });
  expect(provider.calls).toEqual([]);
});

test('takes a body of the stated size and refuses a larger one, with a length or without', async () => {
  const { chat } = await startGateway({}, { maxBodyBytes: 1000 });
  const sized = (bytes: number) => JSON.stringify(CHAT).padEnd(bytes);
  const chunked = (bytes: number) => ({ body: new Blob([sized(bytes)]).stream(), duplex: 'half' as const });
  for (const init of [{ body: sized(1001) }, chunked(1001), { body: sized(5e6) }, chunked(5e6)]) {
    expect(await errorOf(await chat({}, init))).toMatchObject({ status: 413, code: 'request_too_large' });
  }
  expect((await chat({}, { body: sized(1000) })).status).toBe(200);
  expect((await chat({}, chunked(1000))).status).toBe(200);
});

test('takes a byte-order mark, and a scheme in lower case', async () => {
  const { chat } = await startGateway();
  const init = { body: `\ufeff${JSON.stringify(CHAT)}`, headers: { authorization: 'bearer alice-key' } };
  expect((await chat({}, init)).status).toBe(200);
});

test('keeps probes and metrics off the public listener, and the models off the other', async () => {
  const { url, probesUrl } = await startGateway();
  for (const path of ['/metrics', '/healthz', '/readyz']) {
    expect([(await fetch(url + path)).status, (await fetch(probesUrl + path)).status]).toEqual([404, 200]);
  }
  expect((await fetch(`${probesUrl}/v1/models`)).status).toBe(404);
});

test('measures tokens and latency, under no label that a client chose', async () => {
  const { chat, metrics } = await startGateway();
  for (const body of [{}, { stream: true }, { model: 'made-up' }]) await (await chat(body)).text();
  const text = await metrics();
  const alice = 'model="chat",consumer="default/alice",source="provider"';
  expect(text).toContain(`apisix_ai_tokens_total{${alice},type="prompt"} 20`);
  expect(text).toContain(`apisix_ai_tokens_total{${alice},type="completion"} 40`);
  expect(text).toContain('apisix_ai_request_duration_seconds_count{model="chat",endpoint="chat/completions"} 2');
  expect(text).toContain('apisix_ai_first_event_seconds_count{model="chat"} 1');
  expect(text).toContain('consumer="default/alice",model="",status="400"} 1');
  expect(text).not.toMatch(/made-up|sk-provider|alice-key/);
});
