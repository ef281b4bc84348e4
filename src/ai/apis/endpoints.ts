import type { IncomingMessage } from 'node:http';
import { ApiError } from '../proxy/errors.ts';
import { ANTHROPIC } from './anthropic.ts';
import type { Dialect } from './dialect.ts';
import { OPENAI, OPENAI_RESPONSES } from './openai.ts';

export interface Endpoint {
  /** Below `/v1/`, and below a provider's base URL. Also its name in metrics. */
  path: string;
  methods: string[];
  /** Where the model is named: in the body, by a stored response, or nowhere, as the gateway answers by itself. */
  subject: 'body' | 'stored response' | 'catalog';
  spendsTokens?: true;
  /** Its streams report usage only when asked. */
  hasStreamOptions?: true;
  /** Its body can name what the provider has stored. */
  followsUp?: true;
}

const post = { methods: ['POST'], subject: 'body' } satisfies Partial<Endpoint>;

/** The first that matches is taken. */
const ENDPOINTS: Endpoint[] = [
  { path: 'chat/completions', ...post, spendsTokens: true, hasStreamOptions: true },
  { path: 'embeddings', ...post, spendsTokens: true },
  { path: 'responses', ...post, spendsTokens: true, followsUp: true },
  { path: 'responses/compact', ...post, spendsTokens: true, followsUp: true },
  { path: 'responses/input_tokens', ...post, followsUp: true },
  { path: 'responses/{id}', methods: ['GET', 'DELETE'], subject: 'stored response' },
  { path: 'responses/{id}/input_items', methods: ['GET'], subject: 'stored response' },
  { path: 'messages', ...post, spendsTokens: true },
  { path: 'messages/count_tokens', ...post },
  { path: 'models', methods: ['GET'], subject: 'catalog' },
  { path: 'models/{id}', methods: ['GET'], subject: 'catalog' },
];

// A model's name may hold slashes, and not every client encodes them.
const PATTERNS = ENDPOINTS.map((endpoint) => ({
  endpoint,
  pattern: new RegExp(`^/v1/${endpoint.path.replace('{id}', endpoint.subject === 'catalog' ? '(.+)' : '([^/]+)')}$`),
}));

export interface Route {
  endpoint: Endpoint;
  method: string;
  /** What stood for `{id}`, decoded. */
  id: string | undefined;
  query: string;
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export function routeOf({ method = '', url = '' }: IncomingMessage): Route {
  const [path = ''] = url.split('?', 1);
  for (const { endpoint, pattern } of PATTERNS) {
    const match = pattern.exec(path);
    if (!match) continue;
    if (endpoint.methods.includes(method)) {
      return { endpoint, method, id: match[1] && decode(match[1]), query: url.slice(path.length + 1) };
    }
    const allow = endpoint.methods.join(', ');
    throw new ApiError(405, 'method_not_allowed', `Use ${endpoint.methods.join(' or ')} for this URL`, { allow });
  }
  const known = ENDPOINTS.map((endpoint) => `/v1/${endpoint.path}`).join(', ');
  throw new ApiError(404, 'unknown_url', `Unknown URL; use one of ${known}`);
}

/** Both APIs have `/v1/models`, where only a header tells their clients apart. */
export function dialectOf({ url = '', headers }: IncomingMessage): Dialect {
  if (url.startsWith('/v1/responses')) return OPENAI_RESPONSES;
  if (url.startsWith('/v1/messages')) return ANTHROPIC;
  return url.startsWith('/v1/models') && headers['anthropic-version'] ? ANTHROPIC : OPENAI;
}
