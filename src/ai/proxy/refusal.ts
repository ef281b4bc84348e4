import type { IncomingHttpHeaders } from 'node:http';
import { asArray, asObject, isObject, type JsonObject } from '../../lib/json.ts';
import type { Reply } from './call.ts';

/** Statuses below 500 that are about the key, the model or the provider. 498 is Groq's for a lack of capacity. */
const NOT_THE_CLIENTS_FAULT = new Set([401, 402, 403, 404, 405, 407, 408, 410, 498]);

/** For an error that comes inside a 200, and has a name in place of a status. */
const STATUS_OF_NAME = new Map<unknown, number>([
  ['rate_limit_exceeded', 429],
  ['rate_limit_error', 429],
  ['insufficient_quota', 429],
  ['invalid_request_error', 400],
  ['invalid_prompt', 400],
  ['context_length_exceeded', 400],
]);

/** `token limit`: this request is more than the key may send, though a smaller one would pass. */
export type Fault = 'client' | 'rate limit' | 'token limit' | 'provider';

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function parseObject(text: string): JsonObject | undefined {
  const value = parse(text);
  return isObject(value) ? value : undefined;
}

/** Gemini wraps the usual object in a list. */
export function errorIn(text: string): JsonObject {
  const value = parse(text);
  return asObject(asObject(Array.isArray(value) ? value[0] : value).error);
}

/** The status that an error inside a 200 stands for. OpenRouter gives it as the `code`. */
export function statusOf({ code, type }: JsonObject): number {
  if (typeof code === 'number' && Number.isInteger(code) && code >= 400 && code < 600) return code;
  return STATUS_OF_NAME.get(code) ?? STATUS_OF_NAME.get(type) ?? 502;
}

function faultOf(status: number, { code, details, metadata, param }: JsonObject): Fault {
  if (status === 429) return 'rate limit';
  // Groq.
  if (status === 413 && code === 'rate_limit_exceeded') return 'token limit';
  // Gemini, with a 400.
  if (asArray(details).some((detail) => asObject(detail).reason === 'API_KEY_INVALID')) return 'provider';
  // OpenRouter's moderation.
  if (status === 403 && 'flagged_input' in asObject(metadata)) return 'client';
  // OpenAI, when a field names something that it does not hold, such as an item that was never stored.
  if (status === 404 && typeof param === 'string' && param !== '' && param !== 'model') return 'client';
  return status < 400 || status >= 500 || NOT_THE_CLIENTS_FAULT.has(status) ? 'provider' : 'client';
}

/** An error that the provider sent, by its status or inside a 200. */
export class ProviderRefusal extends Error {
  readonly fault: Fault;
  /** What the client gets, if it is to see the provider's words. */
  readonly reply: Reply;
  readonly headers: IncomingHttpHeaders;

  constructor(reply: Reply, error: JsonObject, headers: IncomingHttpHeaders) {
    super(`the provider answered ${reply.status}`);
    this.fault = faultOf(reply.status, error);
    this.reply = reply;
    this.headers = headers;
  }
}
