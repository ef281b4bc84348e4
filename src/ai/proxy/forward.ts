import { type Log, messageOf } from '../../lib/log.ts';
import type { Provider } from '../catalog/provider.ts';
import { isSamePair } from '../limiter/pool.ts';
import type { Grant, Pair } from '../limiter/types.ts';
import type { Metrics } from '../metrics.ts';
import { attempt, type Outbound, ProviderRefusal } from './attempt.ts';
import type { Call, Reply } from './call.ts';
import { ApiError, clientGone, tooManyRequests } from './errors.ts';
import { estimatedUsage } from './usage.ts';

export interface Forwarding extends Outbound {
  log: Log;
  metrics: Metrics;
}

/** The pairs that one call has tried, and why the next cannot be had. */
class Rotation {
  readonly #provider: Provider;
  readonly #tried: Pair[] = [];
  /** Until the first pair that was passed over can be used. */
  waitMs = Number.POSITIVE_INFINITY;

  constructor(provider: Provider) {
    this.#provider = provider;
  }

  async next(): Promise<Grant | undefined> {
    const { pool, spec, frozenUntil } = this.#provider;
    const { keyStrategy, modelStrategy, borrowing: borrow = false } = spec;
    const skip = (pair: Pair): boolean => {
      const frozenMs = frozenUntil(pair) - Date.now();
      if (frozenMs > 0) this.waitMs = Math.min(this.waitMs, frozenMs);
      return frozenMs > 0 || this.#tried.some((other) => isSamePair(pair, other));
    };
    const { grants, waitMs } = await pool.draw({ size: 1, borrow, skip, keyStrategy, modelStrategy });
    if (waitMs > 0) this.waitMs = Math.min(this.waitMs, waitMs);
    this.#tried.push(...grants);
    return grants[0];
  }

  async freeze(pair: Pair, refusal: ProviderRefusal): Promise<void> {
    this.waitMs = Math.min(this.waitMs, await this.#provider.pool.observe(pair, refusal));
  }
}

/** Says what kind of failure it was and no more: the provider's own words may hold part of a key or an address. */
function providerFailed(model: string, error: unknown): ApiError {
  const subject = `The provider of model '${model}'`;
  if (error instanceof ProviderRefusal)
    return new ApiError(502, 'provider_error', `${subject} answered ${error.status}`);
  const timedOut = String((error as NodeJS.ErrnoException).code).endsWith('_TIMEOUT');
  if (timedOut) return new ApiError(504, 'provider_timeout', `${subject} did not answer in time`);
  return new ApiError(502, 'provider_error', `${subject} gave no complete answer`);
}

function unavailable(model: string, reason: string): ApiError {
  return new ApiError(503, 'model_unavailable', `Model '${model}' is unavailable: ${reason}`);
}

/** Tries each pair that has room, at most once, until one answers or something has been sent to the client. */
export async function forward(call: Call, forwarding: Forwarding): Promise<Reply> {
  const { name: model, provider } = call.model;
  if (!provider) throw unavailable(model, 'it has no valid spec or no provider key');
  const rotation = new Rotation(provider);
  let failure: ApiError | undefined;

  for (let pair = await rotation.next(); pair; pair = await rotation.next()) {
    const labels = { model, provider_model: pair.model, key: provider.sourceOf(pair.key) };
    const record = (outcome: string) => forwarding.metrics.providerCalls.inc({ ...labels, outcome });
    if (call.signal.aborted) throw clientGone();
    try {
      const reply = await attempt(call, provider, pair, forwarding);
      record('answered');
      return reply;
    } catch (error) {
      if (call.signal.aborted) {
        record('cancelled');
        call.usage ??= estimatedUsage(call.body.json, 0);
        throw clientGone();
      }
      forwarding.log.warn({ ...labels, error: provider.redact.error(messageOf(error)) }, 'a provider call failed');
      const limited = error instanceof ProviderRefusal && error.status === 429;
      record(limited ? 'rate_limited' : 'failed');
      if (limited) await rotation.freeze(pair, error);
      else failure = providerFailed(model, error);
      if (call.response.headersSent) break;
    }
  }
  if (failure) throw failure;
  if (rotation.waitMs === Number.POSITIVE_INFINITY) throw unavailable(model, 'every provider key is frozen');
  const message = `Rate limit exceeded for model '${model}'. Every provider key is at its limit or frozen`;
  throw tooManyRequests('rate_limit_exceeded', message, rotation.waitMs);
}
