import type { Command } from 'commander';
import * as z from 'zod';
import { parseRedisUrl, REDIS_URL_FORMS } from '../ai/store/redis-url.ts';
import { parseSeconds } from '../lib/duration.ts';
import { createLog } from '../lib/log.ts';
import {
  addSettings,
  COMMON_SETTINGS,
  listenAddress,
  parsedBy,
  readSettings,
  type Settings,
  type SettingsTable,
  seconds,
  text,
  UsageError,
} from './settings.ts';

const MEBIBYTE = 2 ** 20;

const redisUrl = parsedBy((input) => parseRedisUrl(input.trim()) && input.trim(), `must be ${REDIS_URL_FORMS}`);

const bodyBytes = parsedBy(
  (input) => (/^[1-9]\d*$/.test(input) && Number(input) <= 256 * MEBIBYTE ? Number(input) : undefined),
  `must be a number of bytes, up to ${256 * MEBIBYTE}`,
);

const bufferedBytes = parsedBy(
  (input) => (/^\d{1,15}$/.test(input) && Number(input) >= MEBIBYTE ? Number(input) : undefined),
  `must be a number of bytes, at least ${MEBIBYTE}`,
);

const retention = parsedBy((input) => {
  const value = parseSeconds(input);
  return value !== undefined && value >= 1 && value <= 8760 * 3600 ? value : undefined;
}, 'must be a duration from 1s to 8760h');

const delay = parsedBy((input) => {
  const value = parseSeconds(input);
  return value !== undefined && value <= 3600 ? value : undefined;
}, 'must be a duration from 0s to 1h');

const AI_GATEWAY_SETTINGS = {
  listen: { value: 'address', help: 'for /v1/ (default: :8000)', schema: listenAddress.default({ port: 8000 }) },
  httpListen: {
    value: 'address',
    help: 'for /healthz, /readyz and /metrics (default: none)',
    schema: listenAddress.optional(),
  },
  from: { value: 'dir', help: 'read manifests from a watched folder, with no Kubernetes', schema: text.optional() },
  ...COMMON_SETTINGS,
  redisUrl: {
    value: 'url',
    help: 'count in this Redis, as several replicas must (default: in memory)',
    schema: redisUrl.optional(),
  },
  redisPrefix: {
    value: 'text',
    help: 'start of every key in Redis (default: apisix-ai)',
    schema: text.regex(/^[^{}]+$/, 'must not hold braces').optional(),
  },
  onRedisDown: {
    value: 'mode',
    help: 'refuse answers 503; local counts in each replica (default: refuse)',
    schema: z.enum(['refuse', 'local']).default('refuse'),
  },
  maxBodyBytes: {
    value: 'bytes',
    help: 'larger requests get 413 (default: 10485760)',
    schema: bodyBytes.default(10 * MEBIBYTE),
  },
  maxBufferedBytes: {
    value: 'bytes',
    help: 'what all requests in progress may hold (default: 268435456, or twice --max-body-bytes)',
    schema: bufferedBytes.optional(),
  },
  responseRetention: {
    value: 'duration',
    help: 'how long a stored response can be followed up (default: 720h)',
    schema: retention.default(720 * 3600),
  },
  providerTimeout: {
    value: 'duration',
    help: 'longest silence of a provider (default: 5m)',
    schema: seconds.default(300),
  },
  shutdownDelay: {
    value: 'duration',
    help: 'how long to take new requests after SIGTERM (default: 2s)',
    schema: delay.default(2),
  },
  shutdownTimeout: {
    value: 'duration',
    help: 'how long running requests then have to end (default: 25s)',
    schema: delay.default(25),
  },
} satisfies SettingsTable;

async function run(settings: Settings<typeof AI_GATEWAY_SETTINGS>): Promise<void> {
  if (settings.from && (settings.kubeconfig || settings.watchNamespace.length > 0)) {
    throw new UsageError('--from: cannot go with --kubeconfig or --watch-namespace; remove one');
  }
  const { maxBodyBytes, maxBufferedBytes = Math.max(256 * MEBIBYTE, 2 * maxBodyBytes) } = settings;
  if (maxBufferedBytes < 2 * maxBodyBytes) {
    throw new UsageError('--max-buffered-bytes: must be at least twice --max-body-bytes; raise it, or lower that');
  }
  const { serve } = await import('../ai/serve.ts');
  await serve({
    ...settings,
    log: createLog(settings.logLevel),
    namespaces: settings.watchNamespace,
    selector: settings.namespaceSelector,
    environment: process.env,
    maxBufferedBytes,
    responseRetentionMs: Math.ceil(settings.responseRetention * 1000),
    redis: settings.redisUrl,
    providerTimeoutMs: Math.ceil(settings.providerTimeout * 1000),
    shutdownDelayMs: settings.shutdownDelay * 1000,
    shutdownTimeoutMs: settings.shutdownTimeout * 1000,
  });
}

export function addAiGatewayCommand(program: Command): void {
  const command = program
    .command('ai-gateway')
    .description('serve ApisixModels through the APIs of OpenAI and Anthropic');
  addSettings(command, AI_GATEWAY_SETTINGS)
    .addHelpText('after', '\nExample:\n  apisix-operator ai-gateway --from examples/ai --listen 127.0.0.1:8000')
    .action(async (flags) => run(await readSettings(AI_GATEWAY_SETTINGS, flags)));
}
