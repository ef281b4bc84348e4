import type { Dispatcher } from 'undici';
import { asObject, type JsonObject } from '../../lib/json.ts';
import type { Provider } from '../catalog/provider.ts';
import type { Pair } from '../limiter/types.ts';
import { parseObject } from './body.ts';
import type { Call, Reply } from './call.ts';
import { withMembers } from './members.ts';
import { relayStream } from './stream.ts';
import { estimatedUsage, reportedUsage, textBytes } from './usage.ts';

const LARGEST_ANSWER = 128 * 2 ** 20;
/** Statuses below 500 that are about the key, the model or the provider, so that another pair may do better. */
const NOT_THE_CLIENTS_FAULT = new Set([401, 402, 403, 404, 405, 407, 408, 410, 429]);
/** Others could name the provider's account, or contradict the gateway's own limits. */
const PASSED_HEADERS = ['content-type', 'x-request-id'];

type Answer = Dispatcher.ResponseData;

export class ProviderRefusal extends Error {
  readonly status: number;
  readonly headers: Answer['headers'];

  constructor({ statusCode, headers }: Answer) {
    super(`the provider answered ${statusCode}`);
    this.status = statusCode;
    this.headers = headers;
  }
}

export interface Outbound {
  dispatcher: Dispatcher;
  timeoutMs: number;
}

function usageRequest({ endpoint, body: { json } }: Call, { spec }: Provider): JsonObject | undefined {
  const options = asObject(json.stream_options);
  const wanted = endpoint === 'chat/completions' && json.stream === true && spec.streamUsage !== false;
  return wanted && options.include_usage !== true ? { stream_options: { ...options, include_usage: true } } : undefined;
}

async function readText(body: Answer['body']): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > LARGEST_ANSWER) throw new Error(`the answer is larger than ${LARGEST_ANSWER} bytes`);
    chunks.push(chunk);
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}

/** Calls the provider with one pair. Throws unless the answer is one for the client. */
export async function attempt(call: Call, provider: Provider, pair: Pair, outbound: Outbound): Promise<Reply> {
  const { url, redact } = provider;
  const askForUsage = usageRequest(call, provider);
  const answer = await outbound.dispatcher.request({
    method: 'POST',
    origin: url.origin,
    path: `${url.pathname.replace(/\/$/, '')}/${call.endpoint}${url.search}`,
    headers: { authorization: `Bearer ${pair.key}`, 'content-type': 'application/json', 'accept-encoding': 'identity' },
    body: withMembers(call.body.text, { model: pair.model, ...askForUsage }),
    signal: call.signal,
    headersTimeout: outbound.timeoutMs,
    bodyTimeout: outbound.timeoutMs,
  });
  const { statusCode: status } = answer;
  if (status >= 300 && (status < 400 || status >= 500 || NOT_THE_CLIENTS_FAULT.has(status))) {
    answer.body.dump().catch(() => {});
    throw new ProviderRefusal(answer);
  }

  const headers: Record<string, string> = {};
  for (const name of PASSED_HEADERS) {
    const value = `${answer.headers[name] ?? ''}`;
    // Node throws on sending some characters that it can receive.
    if (/^[ -~]+$/.test(value)) headers[name] = redact.error(value);
  }
  if (status >= 400) return { status, headers, body: redact.error(await readText(answer.body)) };
  if (headers['content-type']?.toLowerCase().startsWith('text/event-stream')) {
    const relay = { headers, redact, hideUsage: askForUsage !== undefined, stallMs: outbound.timeoutMs };
    await relayStream(call, answer.body, relay);
    return { status, headers, body: '' };
  }

  const text = await readText(answer.body);
  const json = parseObject(text);
  if (!json) throw new Error('the answer is not a JSON object; check spec.baseURL');
  call.usage = reportedUsage(json) ?? estimatedUsage(call.body.json, textBytes(json.choices));
  return { status, headers, body: redact[json.error ? 'error' : 'answer'](text) };
}
