import type { Dialect } from './dialect.ts';

/** For clients that name none, as the provider requires one. */
const DEFAULT_VERSION = '2023-06-01';

const ERROR_TYPES: Record<number, string> = {
  401: 'authentication_error',
  403: 'permission_error',
  404: 'not_found_error',
  413: 'request_too_large',
  429: 'rate_limit_error',
  503: 'overloaded_error',
  504: 'timeout_error',
};

export const ANTHROPIC: Dialect = {
  keyHeader: 'x-api-key',
  passedHeaders: ({ 'anthropic-version': version, 'anthropic-beta': beta }) => ({
    'anthropic-version': `${version || DEFAULT_VERSION}`,
    ...(beta && { 'anthropic-beta': `${beta}` }),
  }),
  errorBody: ({ message, status, code }) => ({
    type: 'error',
    error: { type: ERROR_TYPES[status] ?? (status < 500 ? 'invalid_request_error' : 'api_error'), message, code },
  }),
  errorEvent: (body) => `event: error\ndata: ${JSON.stringify(body)}\n\n`,
  model: ({ name, createdSeconds }) => ({
    id: name,
    type: 'model',
    display_name: name,
    created_at: new Date(createdSeconds * 1000).toISOString(),
  }),
  modelList: (data) => ({ data, has_more: false, first_id: data[0]?.id ?? null, last_id: data.at(-1)?.id ?? null }),
};
