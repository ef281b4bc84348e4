import type { ServerResponse } from 'node:http';
import { type Log, messageOf } from '../../lib/log.ts';
import { RedisUnavailableError } from '../store/options.ts';
import type { Call, Hook, PostCall, Reply } from './call.ts';
import { ApiError } from './errors.ts';
import { type Forwarding, forward } from './forward.ts';

function asApiError(error: unknown, log: Log): ApiError {
  if (error instanceof ApiError) return error;
  if (error instanceof RedisUnavailableError) {
    return new ApiError(503, 'limits_unavailable', 'Rate limits cannot be checked at present', { 'retry-after': '1' });
  }
  log.error({ error: messageOf(error) }, 'handling a request failed');
  return new ApiError(500, 'internal_error', 'The AI gateway failed; its log has the cause');
}

export function errorReply(error: unknown, response: ServerResponse, log: Log): Reply {
  const { status, headers, body } = asApiError(error, log);
  // A stream under way cannot change its status, but OpenAI's clients raise an event like this one as an error.
  if (response.headersSent) return { status, headers: {}, body: `data: ${body}\n\n` };
  return { status, headers: { ...headers, 'content-type': 'application/json' }, body };
}

/** The pre-call hooks in order, the provider, then the post-call step of every hook that let the call pass. */
export async function runPipeline(call: Call, hooks: readonly Hook[], forwarding: Forwarding): Promise<Reply> {
  const postCalls: (PostCall | undefined)[] = [];
  let reply: Reply;
  try {
    for (const hook of hooks) postCalls.push(await hook(call));
    reply = await forward(call, forwarding);
  } catch (error) {
    reply = errorReply(error, call.response, forwarding.log);
  }
  await Promise.all(postCalls.map((postCall) => postCall?.(reply)));
  return { ...reply, headers: { ...reply.headers, ...call.standings.headers() } };
}
