import type { Provider } from '../catalog/provider.ts';
import { isSamePair } from '../limiter/pool.ts';
import type { Pair } from '../limiter/types.ts';
import type { Call } from './call.ts';
import type { Health, Target } from './health.ts';
import type { ProviderRefusal } from './refusal.ts';

/** The pairs that one call has tried, and why the next cannot be had. */
export class Failover {
  readonly #call: Call;
  readonly #provider: Provider;
  readonly #health: Health;
  readonly #tried: Pair[] = [];
  #probes: { pair: Pair; giveBack(): void }[] = [];
  /** Until the first pair that was passed over can be used. */
  waitMs = Number.POSITIVE_INFINITY;

  constructor(call: Call, provider: Provider, health: Health) {
    this.#call = call;
    this.#provider = provider;
    this.#health = health;
  }

  /**
   * A resting pair is still tried when no other is left, even to wait for. So a rest never takes a model down, and one
   * consumer's bad prompt cannot either.
   */
  async next(): Promise<Target | undefined> {
    this.giveBackProbes();
    let soonestProbeMs = Number.POSITIVE_INFINITY;
    let drawn = await this.#draw((pair) => {
      if (this.#isOut(pair)) return true;
      const restMs = this.#restMs(pair);
      soonestProbeMs = Math.min(soonestProbeMs, restMs ?? soonestProbeMs);
      return restMs !== undefined;
    });
    if (drawn.waitMs > 0) this.#waitAtMost(soonestProbeMs);
    else if (!drawn.grants[0]) drawn = await this.#draw((pair) => this.#isOut(pair));
    const [pair] = drawn.grants;
    this.giveBackProbes(pair);
    if (drawn.waitMs > 0) this.#waitAtMost(drawn.waitMs);
    if (pair) this.#tried.push(pair);
    return pair && this.#target(pair);
  }

  async freeze(pair: Pair, { headers }: ProviderRefusal): Promise<void> {
    this.#waitAtMost(await this.#provider.pool.observe(pair, { status: 429, headers }));
  }

  giveBackProbes(except?: Pair): void {
    const kept = this.#probes.filter(({ pair }) => except && isSamePair(pair, except));
    for (const probe of this.#probes) if (!kept.includes(probe)) probe.giveBack();
    this.#probes = kept;
  }

  #draw(skip: (pair: Pair) => boolean): ReturnType<Provider['pool']['draw']> {
    const { keyStrategy, modelStrategy, borrowing: borrow = false } = this.#provider.spec;
    return this.#provider.pool.draw({ size: 1, borrow, skip, keyStrategy, modelStrategy });
  }

  #isOut(pair: Pair): boolean {
    if (pair.key !== (this.#call.pinnedKey ?? pair.key)) return true;
    const frozenMs = this.#provider.frozenUntil(pair) - Date.now();
    if (frozenMs > 0) this.#waitAtMost(frozenMs);
    return frozenMs > 0 || this.#tried.some((other) => isSamePair(pair, other));
  }

  /** Undefined if this call may use the pair. A probe is claimed before the draw, during which other requests run. */
  #restMs(pair: Pair): number | undefined {
    const target = this.#target(pair);
    const giveBack = this.#health.claimProbe(target);
    if (!giveBack) return this.#health.restMs(target);
    this.#probes.push({ pair, giveBack });
    return undefined;
  }

  #waitAtMost(ms: number): void {
    this.waitMs = Math.min(this.waitMs, ms);
  }

  #target(pair: Pair): Target {
    const { model, route } = this.#call;
    const key = this.#provider.sourceOf(pair.key);
    return { pair, labels: { model: model.name, provider_model: pair.model, key, endpoint: route.endpoint.path } };
  }
}
