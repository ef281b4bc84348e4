import { once } from 'node:events';
import { Client } from 'undici';
import { consumer, model, PROVIDER_KEYS, secret } from '../../src/ai/testing/manifests.ts';
import type { TestRedis } from '../../src/ai/testing/redis.ts';
import { median, quantile } from '../statistics.ts';
import { Stage } from './stage.ts';

const WARM_UP = 2000;
const REQUESTS = 3000;
const PLENTY = 1e9;

function manifests(baseURL: string): object[] {
  const rateLimit = { rpm: PLENTY, rpd: PLENTY, tpm: PLENTY, tpd: PLENTY, concurrency: PLENTY };
  return [
    secret('provider', PROVIDER_KEYS),
    model(baseURL, { rateLimit, models: [{ name: 'small', limits: { minute: PLENTY, day: PLENTY } }] }),
    consumer('alice', { ai: { allowedModels: ['chat'], rateLimit } }),
  ];
}

/** Milliseconds from sending a request to the last byte of its answer. */
async function time(client: Client, body: string): Promise<number> {
  const start = performance.now();
  const headers = { authorization: 'Bearer alice-key', 'content-type': 'application/json' };
  const answer = await client.request({ method: 'POST', path: '/v1/chat/completions', headers, body });
  const text = await answer.body.text();
  if (!text.includes('Hello')) throw new Error(`Unexpected answer ${answer.statusCode}: ${text}`);
  return performance.now() - start;
}

async function compare(providerUrl: string, gatewayUrl: string, stream: boolean) {
  const body = JSON.stringify({ model: 'chat', stream, messages: [{ role: 'user', content: 'word '.repeat(200) }] });
  const clients = [providerUrl, gatewayUrl].map((url) => new Client(new URL(url).origin));
  const times: number[][] = [[], []];
  for (let request = 0; request < WARM_UP + REQUESTS; request++) {
    for (const [at, client] of clients.entries()) times[at].push(await time(client, body));
  }
  await Promise.all(clients.map((client) => client.close()));
  const [direct, through] = times.map((all) => all.slice(WARM_UP));
  const round = (ms: number) => Number(ms.toFixed(2));
  return {
    'direct p50': round(median(direct)),
    'gateway p50': round(median(through)),
    'added p50': round(median(through) - median(direct)),
    'direct p99': round(quantile(direct, 0.99)),
    'gateway p99': round(quantile(through, 0.99)),
  };
}

/** The built executable with every limit set, beside the provider alone: one request at a time, to each in turn. */
export async function measureLatency(redis: TestRedis) {
  const stage = new Stage();
  try {
    const baseURL = String(await once(stage.node('--import', 'tsx', 'bench/ai/provider.ts').stdout, 'data')).trim();
    const rows = [];
    for (const counters of ['memory', 'Redis']) {
      const flags = counters === 'Redis' ? ['--redis-url', redis.url] : [];
      const { url } = await stage.gateway(manifests(baseURL), ...flags);
      for (const stream of [false, true]) rows.push({ counters, stream, ...(await compare(baseURL, url, stream)) });
    }
    return rows;
  } finally {
    stage.close();
  }
}
