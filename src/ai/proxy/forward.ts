import { type Log, messageOf } from '../../lib/log.ts';
import type { Provider } from '../catalog/provider.ts';
import type { Metrics } from '../metrics.ts';
import { attempt, type Outbound } from './attempt.ts';
import type { Call, Reply } from './call.ts';
import { ApiError, clientGone, tooManyRequests } from './errors.ts';
import { Failover } from './failover.ts';
import type { Health } from './health.ts';
import { type Fault, ProviderRefusal } from './refusal.ts';
import { estimatedUsage } from './usage.ts';

export interface Forwarding extends Outbound {
  log: Log;
  metrics: Metrics;
  health: Health;
}

const OUTCOMES: Record<Fault, string> = {
  client: 'answered',
  'rate limit': 'rate_limited',
  'token limit': 'rate_limited',
  provider: 'failed',
};

/** Says what kind of failure it was and no more: the provider's own words may hold part of a key or an address. */
function providerFailed(model: string, error: unknown): ApiError {
  const subject = `The provider of model '${model}'`;
  if (error instanceof ProviderRefusal)
    return new ApiError(502, 'provider_error', `${subject} answered ${error.reply.status}`);
  const timedOut = String((error as NodeJS.ErrnoException).code).endsWith('_TIMEOUT');
  if (timedOut) return new ApiError(504, 'provider_timeout', `${subject} did not answer in time`);
  return new ApiError(502, 'provider_error', `${subject} gave no complete answer`);
}

function unavailable(model: string, reason: string): ApiError {
  return new ApiError(503, 'model_unavailable', `Model '${model}' is unavailable: ${reason}`);
}

function faultOf(error: unknown, { pinnedKey }: Call): Fault {
  if (!(error instanceof ProviderRefusal)) return 'provider';
  // What the request names has expired there, or was deleted.
  return pinnedKey && error.reply.status === 404 ? 'client' : error.fault;
}

async function tryPairs(call: Call, provider: Provider, failover: Failover, forwarding: Forwarding): Promise<Reply> {
  const { log, metrics, health } = forwarding;
  const model = call.model.name;
  let failure: ApiError | undefined;
  let tooLarge: Reply | undefined;

  for (let target = await failover.next(); target; target = await failover.next()) {
    const { endpoint, ...labels } = target.labels;
    const record = (outcome: string) => metrics.providerCalls.inc({ ...labels, outcome });
    const answered = health.answered.bind(health, target);
    if (call.signal.aborted) throw clientGone();
    try {
      const reply = await attempt(call, provider, target.pair, forwarding, answered);
      if (!call.firstEventAt) answered();
      record('answered');
      return reply;
    } catch (error) {
      if (call.signal.aborted || error instanceof ApiError) {
        record('cancelled');
        call.usage ??= estimatedUsage(call.body, 0);
        throw call.signal.aborted ? clientGone() : error;
      }
      const refusal = error instanceof ProviderRefusal ? error : undefined;
      const fault = faultOf(error, call);
      record(OUTCOMES[fault]);
      if (refusal && fault === 'client') {
        answered();
        return refusal.reply;
      }
      const cause = provider.redact.error(messageOf(error));
      log.warn({ ...labels, endpoint, error: cause }, 'a provider call failed');
      if (fault === 'provider') {
        health.failed(target, cause);
        failure = providerFailed(model, error);
      } else if (refusal && fault === 'rate limit') await failover.freeze(target.pair, refusal);
      // The pair is not frozen: it has room for everyone else's smaller requests.
      else tooLarge = refusal?.reply;
      if (call.firstEventAt && refusal) return refusal.reply;
      if (call.firstEventAt) break;
    }
  }
  if (failure) throw failure;
  if (failover.waitMs < Number.POSITIVE_INFINITY) {
    const keys = call.pinnedKey ? 'The provider key that holds the earlier response is' : 'Every provider key is';
    const message = `Rate limit exceeded for model '${model}'. ${keys} at its limit or frozen`;
    throw tooManyRequests('rate_limit_exceeded', message, failover.waitMs);
  }
  if (tooLarge) return tooLarge;
  throw unavailable(model, 'every provider key that could answer is frozen');
}

/** Tries each pair that has room, at most once, until one answers or an event has been sent to the client. */
export async function forward(call: Call, forwarding: Forwarding): Promise<Reply> {
  const { name, provider } = call.model;
  if (!provider) throw unavailable(name, 'it has no valid spec or no provider key');
  const failover = new Failover(call, provider, forwarding.health);
  try {
    return await tryPairs(call, provider, failover, forwarding);
  } finally {
    failover.giveBackProbes();
  }
}
