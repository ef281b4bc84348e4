import OpenAI from 'openai';
import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { trim } from '../../api/trim.ts';
import { listen } from '../../lib/listen.ts';
import type { CatalogInput } from '../catalog/catalog.ts';
import { Gateway, type GatewayOptions } from '../gateway.ts';
import { consumer, model, PROVIDER_KEYS, secret } from './manifests.ts';
import { startProvider } from './provider.ts';

export const CHAT = { model: 'chat', messages: [{ role: 'user' as const, content: 'Say hello' }] };
export const patiently = { timeout: 10_000, interval: 10 };

export function inputOf(manifests: any[]): CatalogInput {
  const objects: any[] = manifests.map((manifest) => trim(manifest.kind, manifest));
  const secrets = objects.filter(({ kind }) => kind === 'Secret');
  return {
    resources: objects.filter(({ kind }) => kind !== 'Secret'),
    readSecret: (namespace, name) =>
      secrets.find(({ metadata }) => metadata.namespace === namespace && metadata.name === name)?.data,
  };
}

export interface Specs {
  model?: object;
  /** The `rateLimit` of the consumer alice. Bob has none. */
  alice?: object;
  more?: object[];
}

/** A gateway with the model `chat`, two provider keys and two consumers, before a provider of its own. */
export async function startGateway(specs: Specs = {}, options: Partial<GatewayOptions> = {}) {
  const provider = await startProvider();
  const logs: string[] = [];
  const log = pino({ level: 'trace' }, { write: (line) => logs.push(line) });
  const gateway = new Gateway({
    log,
    ingressClass: 'apisix',
    maxBodyBytes: 1e6,
    maxBufferedBytes: 1e8,
    providerTimeoutMs: 9000,
    responseRetentionMs: 600_000,
    environment: {},
    ...options,
  });
  const anyPort = { host: '127.0.0.1', port: 0 };
  const url = `http://127.0.0.1:${(await gateway.proxy.listen(anyPort)).port}`;
  const probesUrl = `http://127.0.0.1:${(await listen(gateway.probes, anyPort, '--http-listen')).port}`;
  onTestFinished(async () => {
    await gateway.stop(0, 0);
    provider.close();
  });

  function apply(next: Specs) {
    const input = inputOf([
      secret('provider', PROVIDER_KEYS),
      model(provider.baseURL, next.model),
      consumer('alice', { ai: { allowedModels: ['chat'], rateLimit: next.alice } }),
      consumer('bob'),
      ...(next.more ?? []),
    ]);
    gateway.serve(gateway.read(input));
  }
  apply(specs);

  const chat = (body = {}, { key = 'alice-key', ...init }: RequestInit & { key?: string } = {}) =>
    fetch(`${url}/v1/chat/completions`, {
      method: 'POST',
      headers: { authorization: `Bearer ${key}` },
      body: JSON.stringify({ ...CHAT, ...body }),
      ...init,
    });

  async function statuses(count: number, key?: string) {
    const seen = [];
    while (seen.length < count) {
      const response = await chat({}, { key });
      await response.text();
      seen.push(response.status);
    }
    return seen;
  }

  const openai = new OpenAI({ baseURL: `${url}/v1`, apiKey: 'alice-key', maxRetries: 0 });
  const metrics = async () => (await fetch(`${probesUrl}/metrics`)).text();
  const pairs = () => provider.calls.map(({ key, body }) => `${key.replace(/^sk-provider./, '')}/${body.model}`);
  return { gateway, provider, url, probesUrl, logs, openai, apply, chat, statuses, metrics, pairs };
}

export async function errorOf(response: Response) {
  return { status: response.status, ...((await response.json()) as any).error };
}
