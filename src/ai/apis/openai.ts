import { asObject } from '../../lib/json.ts';
import type { Dialect } from './dialect.ts';

function typeOf(status: number): string {
  if (status === 401) return 'authentication_error';
  if (status === 403) return 'permission_error';
  if (status === 429) return 'rate_limit_error';
  return status < 500 ? 'invalid_request_error' : 'server_error';
}

export const OPENAI: Dialect = {
  keyHeader: 'authorization',
  passedHeaders: () => ({}),
  errorBody: ({ message, status, code }) => ({ error: { message, type: typeOf(status), code } }),
  errorEvent: (body) => `data: ${JSON.stringify(body)}\n\n`,
  model: ({ name, createdSeconds }) => ({ id: name, object: 'model', created: createdSeconds, owned_by: 'apisix' }),
  modelList: (data) => ({ object: 'list', data }),
};

export const OPENAI_RESPONSES: Dialect = {
  ...OPENAI,
  // The API documents `code` and `message` at the top, but its client raises only an event with `error`.
  errorEvent: ({ error }) => {
    const { code = null, message } = asObject(error);
    return `event: error\ndata: ${JSON.stringify({ type: 'error', code, message, param: null, error })}\n\n`;
  },
};
