import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Anthropic from '@anthropic-ai/sdk';
import { beforeEach, expect, test } from 'vitest';
import { consumer, model, PROVIDER_KEYS, secret } from '../../src/ai/testing/manifests.ts';
import { MESSAGE_EVENTS } from '../../src/ai/testing/other-apis.ts';
import { startProvider } from '../../src/ai/testing/provider.ts';
import { NODE_ADDRESS } from '../cluster/network.ts';
import { CHART, RELEASE, render, useRelease } from './support/chart.ts';
import { needsApisix, useWorld } from './support/index.ts';

// The AI gateway as the chart deploys it, behind the chart's APISIX. Each test goes on from the one before.

const world = useWorld({ gateway: false, operator: false, crds: false });
const release = useRelease(world);
const ai = { enabled: true, hosts: ['ai.test'], shutdown: { delaySeconds: 0 } };
const values = { operator: { replicas: 1 }, gateway: { replicas: 1, workers: 1, shutdown: { delaySeconds: 0 } }, ai };
const ASK = { model: 'chat', max_tokens: 100, messages: [{ role: 'user' as const, content: 'Say hello' }] };
let provider: Awaited<ReturnType<typeof startProvider>>;
let anthropic: Anthropic;

beforeEach(needsApisix);

test("Anthropic's client gets through the route with its x-api-key, and streams word by word", async () => {
  await release.install(values);
  const { clusterIP } = (await world.api.get('Service', `${RELEASE}/${RELEASE}-gateway`)).spec;
  // This client cannot set the header Host, so the route is for the address of the gateway's Service.
  await release.install({ ...values, ai: { ...ai, hosts: [clusterIP] } });
  provider = world.own(await startProvider(NODE_ADDRESS));
  await world.apply(secret('provider', PROVIDER_KEYS), consumer('alice'), model(provider.baseURL));
  anthropic = new Anthropic({ baseURL: `http://${clusterIP}`, apiKey: 'alice-key', authToken: null, maxRetries: 0 });
  await expect.poll(() => anthropic.messages.create(ASK)).toMatchObject({ content: [{ text: 'Hello there' }] });
  expect(provider.calls[0].headers['x-api-key']).toBe(PROVIDER_KEYS.first);
  await expect(anthropic.withOptions({ apiKey: 'wrong' }).messages.create(ASK)).rejects.toThrow(
    Anthropic.AuthenticationError,
  );

  // The provider ends only once the client has the text, so any buffer on the way would hang this.
  provider.onCall = (call) => call.write(MESSAGE_EVENTS.slice(0, 4).join(''));
  const stream = anthropic.messages.stream(ASK);
  stream.on('text', () => provider.calls.at(-1).response.end(MESSAGE_EVENTS.slice(4).join('')));
  expect(await stream.finalText()).toBe('Hello there');
});

test('a failing key shows in the series that the alert and the dashboard read', async () => {
  provider.onCall = (call) => (call.key === PROVIDER_KEYS.first ? call.json(401, {}) : call.answer());
  await anthropic.messages.create(ASK);
  const exported = (await release.metrics(release.running('ai')[0])).split('\n');

  const objects = await render({ ai, monitoring: { alerts: { enabled: true } } });
  const { groups } = objects.find(({ kind }) => kind === 'PrometheusRule').spec;
  const [{ expr: alert }] = groups.find(({ name }) => name === 'apisix-ai').rules;
  const job = `${RELEASE}-ai-metrics`;
  expect(alert).toContain(`apisix_ai_key_resting{namespace="${RELEASE}",job="${job}"}`);
  expect(await world.api.get('Service', `${RELEASE}/${job}`)).toBeDefined();

  const { panels } = JSON.parse(readFileSync(join(CHART, 'files/dashboard.json'), 'utf8'));
  const charted = panels.flatMap(({ targets }) => targets.map(({ expr }) => expr));
  for (const query of [alert, ...charted.filter((expr) => expr.includes('apisix_ai_'))]) {
    const [metric] = /apisix_ai_\w+/.exec(query);
    const series = exported.find((line) => line.startsWith(metric));
    expect(series, query).toBeDefined();
    const labels = /by \((.*?)\)/.exec(query)?.[1].split(', ') ?? [];
    // Prometheus adds these two.
    for (const label of labels.filter((one) => !['namespace', 'job'].includes(one))) {
      expect(series).toMatch(new RegExp(`[{,]${label}="`));
    }
  }
});
