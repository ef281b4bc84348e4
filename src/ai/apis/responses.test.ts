import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { type Specs, startGateway } from '../testing/gateway.ts';
import { keyRef } from '../testing/manifests.ts';
import { responseEvents } from '../testing/other-apis.ts';
import { startRedis, type TestRedis } from '../testing/redis.ts';

const ASK = { model: 'chat', input: 'Say hello' };
const ROTATING = { model: { keyStrategy: 'round-robin' } };
const NOT_FOUND = { status: 404, code: 'response_not_found' };

let redis: TestRedis;
beforeAll(async () => {
  redis = await startRedis();
});
afterAll(() => redis.stop());

test('answers and streams, and both spend the budget, which reading and counting do not', async () => {
  const { openai, provider } = await startGateway({ alice: { tpd: 61 } });
  const { id, output_text } = await openai.responses.create(ASK);
  await openai.responses.retrieve(id);
  expect((await openai.responses.inputTokens.count(ASK)).input_tokens).toBe(10);
  const streamed = await openai.responses.stream(ASK).finalResponse();
  expect([output_text, streamed.output_text]).toEqual(['Hello there', 'Hello there']);
  expect(provider.calls.at(-1).body).toEqual({ ...ASK, model: 'small', stream: true });
  const { headers } = await openai.responses.retrieve(id).asResponse();
  expect(headers.get('x-ratelimit-remaining-tokens')).toBe('1');
  await openai.responses.create(ASK);
  await expect(openai.responses.create(ASK)).rejects.toMatchObject({ status: 429 });
});

test('a stream that breaks is raised by the client, and its tokens are estimated', async () => {
  const { openai, provider, metrics } = await startGateway();
  provider.onCall = (call) => call.write(responseEvents().events.slice(0, -1).join(''));
  const stream = openai.responses
    .stream(ASK)
    .on('response.output_text.delta', () => provider.calls[0].response.destroy());
  await expect(stream.finalResponse()).rejects.toThrow('gave no complete answer');
  expect(await metrics()).toContain('source="estimate",type="completion"} 3');
});

test('a follow-up that ends without usage still spends the conversation before it', async () => {
  const { openai, provider } = await startGateway({ alice: { tpd: 1000 } });
  const first = await openai.responses.create(ASK);
  provider.onCall = (call) => call.write(responseEvents().events.slice(0, -1).join('')).then(() => call.response.end());
  let { id } = first;
  for (let turn = 0; turn < 2; turn++) {
    for await (const event of await openai.responses.create({ ...ASK, previous_response_id: id, stream: true })) {
      if (event.type === 'response.created') id = event.response.id;
    }
  }
  provider.onCall = (call) => call.answer();
  const { headers } = await openai.responses.retrieve(id).asResponse();
  // Each turn adds an estimate of 6.
  expect(headers.get('x-ratelimit-remaining-tokens')).toBe(`${1000 - 30 - 36 - 42}`);
});

describe.each(['one replica', 'two replicas'])('with %s', (kind) => {
  async function start(specs: Specs = ROTATING) {
    const options = kind === 'one replica' ? {} : { redis: redis.url, redisPrefix: randomUUID() };
    const maker = await startGateway(specs, options);
    return { maker, follower: kind === 'one replica' ? maker : await startGateway(specs, options) };
  }

  test.each([false, true])('follow-ups stay on the key that made the response (stream: %s)', async (stream) => {
    const { maker, follower } = await start();
    await maker.statuses(1);
    const { id, output } = await (stream
      ? maker.openai.responses.stream(ASK).finalResponse()
      : maker.openai.responses.create(ASK));
    expect(maker.pairs().at(-1)).toBe('second/small');
    const { responses } = follower.openai;
    follower.provider.calls.length = 0;
    const next = await responses.create({ ...ASK, previous_response_id: id });
    await responses.create({ ...ASK, previous_response_id: next.id });
    await responses.create({ ...ASK, input: [{ type: 'item_reference', id: output[0].id }] });
    await responses.create({ ...ASK, input: output as any });
    expect((await responses.retrieve(id)).id).toBe(id);
    await responses.inputItems.list(id, { limit: 5 });
    await responses.delete(id);
    expect(follower.pairs().map((pair) => pair.split('/')[0])).toEqual(Array(7).fill('second'));
    expect(follower.provider.calls.slice(4).map(({ response, url }) => `${response.req.method} ${url}`)).toEqual([
      `GET /v1/responses/${id}`,
      `GET /v1/responses/${id}/input_items?limit=5`,
      `DELETE /v1/responses/${id}`,
    ]);
  });

  test('another consumer can do nothing with it, and the provider hears nothing', async () => {
    const { maker, follower } = await start();
    const { id, output } = await maker.openai.responses.create(ASK);
    follower.provider.calls.length = 0;
    const { responses } = follower.openai.withOptions({ apiKey: 'bob-key' });
    const item = output[0].id;
    for (const attempt of [
      () => responses.retrieve(id),
      () => responses.delete(id),
      () => responses.inputItems.list(id),
      () => responses.create({ ...ASK, previous_response_id: id }),
      () => responses.compact({ ...ASK, previous_response_id: id }),
      () => responses.inputTokens.count({ ...ASK, previous_response_id: id }),
      () => responses.create({ ...ASK, input: [{ id: item }] }),
      () => responses.create({ ...ASK, input: [{ type: 'reasoning', id: item, summary: [] }] }),
      () => responses.create({ ...ASK, input: [{ type: 'item_reference', id: 'msg_made_elsewhere' }] }),
      () => responses.retrieve('resp_made_elsewhere'),
    ]) {
      await expect(attempt(), `${attempt}`).rejects.toMatchObject(NOT_FOUND);
    }
    expect(follower.provider.calls).toEqual([]);
  });
});

test('a follow-up whose key is full, failing or gone goes to no other', async () => {
  const { openai, provider, apply, pairs, metrics } = await startGateway();
  const followUp = { ...ASK, previous_response_id: (await openai.responses.create(ASK)).id };
  provider.onCall = (call) => call.json(404, { error: { code: 'expired' } });
  await expect(openai.responses.create(followUp)).rejects.toMatchObject({ status: 404, code: 'expired' });
  expect(await metrics()).not.toContain('apisix_ai_key_resting{');
  provider.onCall = (call) => call.json(500, {});
  await expect(openai.responses.create(followUp)).rejects.toMatchObject({ status: 502 });
  apply({ model: { models: [{ name: 'small', limits: { day: 0 } }] } });
  await expect(openai.responses.create(followUp)).rejects.toThrow('429 Rate limit exceeded');
  apply({ model: { keys: [keyRef('second')] } });
  await expect(openai.responses.create(followUp)).rejects.toMatchObject({ status: 410, code: 'response_unreachable' });
  expect(pairs()).toEqual(Array(3).fill('first/small'));
});

test('what is not stored is not recorded, and can be sent again in full to any key', async () => {
  const { openai, pairs } = await startGateway(ROTATING);
  const { id, output } = await openai.responses.create({ ...ASK, store: false });
  await expect(openai.responses.retrieve(id)).rejects.toMatchObject(NOT_FOUND);
  await openai.responses.create({ ...ASK, store: false, input: output as any });
  expect(pairs()).toEqual(['first/small', 'second/small']);
});

test.each([
  { conversation: 'conv_1' },
  { background: true },
  { Previous_Response_ID: 'a' },
  { previous_response_id: 1 },
])('%j is refused', async (fields: any) => {
  const { openai, provider } = await startGateway();
  const refusal = {
    status: 400,
    code: 'unsupported_parameter',
    message: expect.stringContaining(Object.keys(fields)[0]),
  };
  await expect(openai.responses.create({ ...ASK, ...fields })).rejects.toMatchObject(refusal);
  expect(provider.calls).toEqual([]);
});
