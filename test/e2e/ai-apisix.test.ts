import OpenAI from 'openai';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { consumer, model, PROVIDER_KEYS, secret } from '../../src/ai/testing/manifests.ts';
import { startProvider, word } from '../../src/ai/testing/provider.ts';
import { startRedis, type TestRedis } from '../../src/ai/testing/redis.ts';
import type { Pod } from '../cluster/pod.ts';
import { app, eventually, needsApisix, useWorld, VACANT_LABEL } from './support/index.ts';
import type { Operator } from './support/operator.ts';

const world = useWorld();
const replicas: { pod: Pod; process: Operator }[] = [];
let provider: Awaited<ReturnType<typeof startProvider>>;
let redis: TestRedis;
let openai: OpenAI;

beforeAll(async () => {
  [provider, redis] = await Promise.all([startProvider(), startRedis()]);
  await world.apply(
    ...app('ai', { replicas: 2, labels: { [VACANT_LABEL]: 'true' } }),
    secret('provider', PROVIDER_KEYS),
    consumer('alice'),
    consumer('bob'),
    consumer('spent', { ai: { allowedModels: ['*'], rateLimit: { rpd: 0 } } }),
    `
    apiVersion: apisix.apache.org/v2
    kind: ApisixRoute
    metadata: {name: ai}
    spec:
      http:
        - name: models
          match: {paths: [/v1/*]}
          backends: [{serviceName: ai, servicePort: http}]
          timeout: {read: 10m}`,
  );
  await eventually(() => world.cluster.pods({ deployment: 'ai' }).length === 2);
  for (const pod of world.cluster.pods({ deployment: 'ai' })) {
    const args = ['--listen', `${pod.address}:8080`, '--redis-url', redis.url];
    replicas.push({ pod, process: await world.startOperator({ command: 'ai-gateway', adminUrl: '', args }) });
    await pod.setReady(true);
  }
  await world.ready('ApisixRoute', 'ai');
  const baseURL = `http://${world.gateway.address}:${world.gateway.ports.http}/v1`;
  openai = new OpenAI({ baseURL, apiKey: 'alice-key', maxRetries: 0 });
});

afterAll(async () => {
  provider.close();
  await redis.stop();
});

beforeEach(async (context) => {
  needsApisix(context);
  provider.calls.length = 0;
  provider.onCall = (call) => call.answer();
  const before = await answeredBy('models');
  await eventually(async () => {
    await openai.models.list();
    return (await answeredBy('models')).every((count, at) => count > before[at]);
  });
});

/** How many requests each replica has answered whose metric's labels hold this text. */
function answeredBy(label: string): Promise<number[]> {
  return Promise.all(
    replicas.map(async ({ process }) =>
      (await process.get('/metrics')).text
        .split('\n')
        .filter((line) => line.startsWith('apisix_ai_requests_total') && line.includes(`"${label}"`))
        .reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0),
    ),
  );
}

const direct = ({ pod }: { pod: Pod }) => openai.withOptions({ baseURL: `http://${pod.address}:8080/v1` });

/** Applies a model, waits until both replicas have it, and gives a request for it. */
async function serve(name: string, spec: object) {
  await world.apply(model(provider.baseURL, spec, { name }));
  for (const replica of replicas) {
    await eventually(async () => (await direct(replica).models.list()).data.some(({ id }) => id === name));
  }
  return { model: name, messages: [{ role: 'user' as const, content: 'Say hello' }] };
}

const statusOf = (call: Promise<unknown>) =>
  call.then(
    () => 200,
    (error) => error.status ?? String(error.cause),
  );

test('a stream arrives word by word, and its tokens are counted', async () => {
  const chat = await serve('streams', { rateLimit: { tpm: 30 } });
  provider.onCall = (call) => call.write(word('one'));
  const words = [];
  for await (const chunk of await openai.chat.completions.create({ ...chat, stream: true })) {
    // The provider goes on only once the client has the last word, so any buffer on the way would hang this.
    if (words.push(chunk.choices[0].delta.content) === 1) provider.calls[0].write(word('two'));
    else provider.calls[0].endStream();
  }
  expect(words).toEqual(['one', 'two']);
  await expect(openai.chat.completions.create(chat)).rejects.toMatchObject({
    status: 429,
    code: 'rate_limit_exceeded',
  });
});

test("a response's follow-ups keep its key on either replica, and are its consumer's alone", async () => {
  const { model } = await serve('stored', { keyStrategy: 'round-robin' });
  const { id, output_text } = await openai.responses.stream({ model, input: 'Say hello' }).finalResponse();
  expect(output_text).toBe('Hello there');
  for (const client of [openai, ...replicas.map(direct)]) {
    await client.responses.create({ model, input: 'Again', previous_response_id: id });
    await client.responses.retrieve(id);
    expect(await statusOf(client.withOptions({ apiKey: 'bob-key' }).responses.retrieve(id))).toBe(404);
  }
  expect(provider.calls.map(({ key }) => key)).toEqual(Array(7).fill(PROVIDER_KEYS.first));
});

test("a model's name keeps its slash on the way", async () => {
  await world.apply(model(provider.baseURL, { name: 'org/big' }, { name: 'slash' }));
  await expect.poll(() => openai.models.retrieve('org/big')).toMatchObject({ id: 'org/big' });
});

test('a large request over its limit gets its 429, and the client does not sleep on it', async () => {
  const client = openai.withOptions({ apiKey: 'spent-key', maxRetries: 2 });
  const large = { model: 'any', messages: [{ role: 'user' as const, content: 'x'.repeat(9e6) }] };
  await expect(client.chat.completions.create(large)).rejects.toMatchObject({ code: 'rate_limit_exceeded' });
});

test('a wrong key is refused, and the metrics are out of reach', async () => {
  await expect(openai.withOptions({ apiKey: 'wrong' }).models.list()).rejects.toThrow(OpenAI.AuthenticationError);
  for (const path of ['/metrics', '/v1/../metrics', '/v1/metrics'])
    expect((await world.request(path)).status).toBe(404);
});

test('the second key takes over when the first runs out', async () => {
  const chat = await serve('rotates', { models: [{ name: 'small', limits: { hour: 2 } }] });
  for (let request = 0; request < 4; request++) await openai.chat.completions.create(chat);
  const { first, second } = PROVIDER_KEYS;
  expect(provider.calls.map(({ key }) => key)).toEqual([first, first, second, second]);
  await expect(openai.chat.completions.create(chat)).rejects.toThrow(OpenAI.RateLimitError);
});

test.each([
  ['model-limit', { rateLimit: { rpd: 300 } }],
  ['key-limits', { models: [{ name: 'small', limits: { day: 150 } }] }],
  ['concurrency', { rateLimit: { concurrency: 300 } }],
])('1,000 concurrent requests over two replicas admit exactly 300: %s', async (name, spec) => {
  const chat = await serve(name, spec);
  provider.hold();
  const statuses = [];
  const all = Array.from({ length: 1000 }, async () =>
    statuses.push(await statusOf(openai.chat.completions.create(chat))),
  );
  await eventually(() => statuses.length + provider.calls.length === 1000, { timeoutMs: 90_000 });
  for (const call of provider.calls) call.answer();
  await Promise.all(all);
  expect(statuses.toSorted()).toEqual([...Array(300).fill(200), ...Array(700).fill(429)]);
  expect(provider.calls).toHaveLength(300);
  expect(Math.min(...(await answeredBy(name)))).toBeGreaterThan(400);
});

test('a client that hangs up cancels the provider call and frees its slot', async () => {
  const chat = await serve('hangs-up', { rateLimit: { concurrency: 1 } });
  provider.onCall = (call) => (call.body.stream ? call.write(word('one')) : call.answer());
  const stream = await openai.chat.completions.create({ ...chat, stream: true });
  await expect(openai.chat.completions.create(chat)).rejects.toMatchObject({ code: 'concurrency_limit_exceeded' });
  stream.controller.abort();
  await eventually(() => provider.calls[0].cancelled);
  await eventually(async () => (await answeredBy('hangs-up')).reduce((a, b) => a + b) === 2);
  expect(await statusOf(openai.chat.completions.create(chat))).toBe(200);
});

test('the slot of a killed replica comes back', async () => {
  const chat = await serve('killed', { rateLimit: { concurrency: 1 } });
  const [victim, survivor] = replicas;
  provider.onCall = (call) => (call.body.stream ? call.write(word('one')) : call.answer());
  await direct(victim).chat.completions.create({ ...chat, stream: true });
  await victim.process.stop('SIGKILL');
  expect(await statusOf(direct(survivor).chat.completions.create(chat))).toBe(429);
  await expect.poll(() => statusOf(direct(survivor).chat.completions.create(chat))).toBe(200);
  await victim.process.start();
});

test('a replica that is stopped under load fails no request', async () => {
  const chat = await serve('stopped', {});
  const [{ pod, process }] = replicas;
  let running = true;
  const statuses = new Set();
  const clients = Array.from({ length: 4 }, async () => {
    while (running) statuses.add(await statusOf(openai.chat.completions.create(chat)));
  });
  const [exit] = await Promise.all([process.stop('SIGTERM'), pod.setReady(false)]);
  running = false;
  await Promise.all(clients);
  expect([exit.code, [...statuses]]).toEqual([0, [200]]);
  for (const replica of replicas) expect(replica.process.log()).not.toMatch(/sk-provider|alice-key/);
});
