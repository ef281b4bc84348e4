import type { JsonObject } from '../../lib/json.ts';
import { type Log, messageOf } from '../../lib/log.ts';
import type { Dialect } from '../apis/dialect.ts';
import { RedisUnavailableError } from '../store/options.ts';
import type { Call, Hook, PostCall, Reply } from './call.ts';
import { ApiError, comeBackIn, LIMITS_UNAVAILABLE } from './errors.ts';
import { type Forwarding, forward } from './forward.ts';

function asApiError(error: unknown, log: Log): ApiError {
  if (error instanceof ApiError) return error;
  if (error instanceof RedisUnavailableError) {
    return new ApiError(503, LIMITS_UNAVAILABLE, 'Rate limits cannot be checked at present', comeBackIn(0));
  }
  log.error({ error: messageOf(error) }, 'handling a request failed');
  return new ApiError(500, 'internal_error', 'The AI gateway failed; its log has the cause');
}

export function jsonReply(status: number, body: JsonObject, headers: Record<string, string> = {}): Reply {
  return { status, headers: { ...headers, 'content-type': 'application/json' }, body: JSON.stringify(body) };
}

export function errorReply(thrown: unknown, dialect: Dialect, log: Log): Reply {
  const error = asApiError(thrown, log);
  return { ...jsonReply(error.status, dialect.errorBody(error), error.headers), code: error.code };
}

/** The pre-call hooks in order, the provider, then the post-call step of every hook that let the call pass. */
export async function runPipeline(call: Call, hooks: readonly Hook[], forwarding: Forwarding): Promise<Reply> {
  const postCalls: (PostCall | undefined)[] = [];
  let reply: Reply;
  try {
    for (const hook of hooks) postCalls.push(await hook(call));
    reply = await forward(call, forwarding);
  } catch (error) {
    reply = errorReply(error, call.dialect, forwarding.log);
  }
  call.body?.release();
  if (!call.route.endpoint.spendsTokens) call.usage = undefined;
  await Promise.all(postCalls.map((postCall) => postCall?.(reply)));
  return reply;
}
