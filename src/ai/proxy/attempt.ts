import type { Dispatcher } from 'undici';
import { asObject, type JsonObject } from '../../lib/json.ts';
import type { StoredResponses } from '../apis/stored-responses.ts';
import type { MemoryBudget } from '../body/budget.ts';
import type { Provider } from '../catalog/provider.ts';
import type { Pair } from '../limiter/types.ts';
import { type Answer, readAnswer, readRefusal } from './answer.ts';
import type { Call, Reply } from './call.ts';
import type { Egress } from './egress.ts';
import { relayStream } from './stream.ts';

/** Others could name the provider's account, or contradict the gateway's own limits. */
const PASSED_HEADERS = ['content-type', 'x-request-id', 'request-id'];

export interface Outbound {
  egress: Egress;
  timeoutMs: number;
  budget: MemoryBudget;
  stored: StoredResponses;
}

function usageRequest({ route, body }: Call, { spec }: Provider): JsonObject | undefined {
  if (!route.endpoint.hasStreamOptions || body?.value('stream') !== true || spec.streamUsage === false)
    return undefined;
  const options = asObject(body.value('stream_options'));
  return options.include_usage === true ? undefined : { stream_options: { ...options, include_usage: true } };
}

function pathOf({ route, body }: Call, { url }: Provider): string {
  const path = route.endpoint.path.replace('{id}', encodeURIComponent(route.id ?? ''));
  // A request without a body has its options in the query.
  const query = [url.search.slice(1), body ? '' : `${new URLSearchParams(route.query)}`].filter(Boolean).join('&');
  return `${url.pathname.replace(/\/$/, '')}/${path}${query && `?${query}`}`;
}

function requestOf(call: Call, provider: Provider, { key }: Pair, changes: JsonObject): Dispatcher.RequestOptions {
  const { dialect, request, route, signal } = call;
  const keyHeader = provider.spec.keyHeader ?? dialect.keyHeader;
  const body = call.body?.with(changes);
  return {
    method: route.method,
    origin: provider.url.origin,
    path: pathOf(call, provider),
    headers: {
      ...dialect.passedHeaders(request.headers),
      [keyHeader]: keyHeader === 'authorization' ? `Bearer ${key}` : key,
      'accept-encoding': 'identity',
      ...(body && { 'content-type': 'application/json', 'content-length': `${body.length}` }),
    },
    // undici documents iterables, but its types leave them out.
    body: body?.content as Buffer | undefined,
    signal,
  };
}

function passedHeaders({ headers }: Dispatcher.ResponseData, { redact }: Provider): Record<string, string> {
  const passed: Record<string, string> = {};
  for (const name of PASSED_HEADERS) {
    const value = `${headers[name] ?? ''}`;
    // Node throws on sending some characters that it can receive.
    if (/^[ -~]+$/.test(value)) passed[name] = redact.error(value);
  }
  return passed;
}

/** Calls the provider with one pair, and throws if that fails. `onAnswering` is told of a stream's first event. */
export async function attempt(
  call: Call,
  provider: Provider,
  pair: Pair,
  { egress, timeoutMs, budget, stored }: Outbound,
  onAnswering: () => void,
): Promise<Reply> {
  const askForUsage = usageRequest(call, provider);
  const isStored = call.route.endpoint.followsUp && call.body?.value('store') !== false;
  const source = await egress.dispatcherFor(provider.url).request({
    ...requestOf(call, provider, pair, { model: pair.model, ...askForUsage }),
    headersTimeout: timeoutMs,
    bodyTimeout: timeoutMs,
  });
  const answer: Answer = {
    source,
    headers: passedHeaders(source, provider),
    redact: provider.redact,
    recordIds: isStored ? stored.recorder(call, pair.key) : undefined,
  };
  if (source.statusCode >= 300) throw await readRefusal(answer);
  if (answer.headers['content-type']?.toLowerCase().startsWith('text/event-stream')) {
    await relayStream(call, answer, { hideUsage: askForUsage !== undefined, timeoutMs, onAnswering });
    return { status: source.statusCode, headers: {}, body: '' };
  }
  return readAnswer(call, answer, budget);
}
