import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { MemoryBudget } from './body/budget.ts';
import type { Health } from './proxy/health.ts';

const SECONDS = [0.01, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300, 600];

export class Metrics {
  readonly registry = new Registry();
  readonly #health: Health;
  readonly #budget: MemoryBudget;

  constructor(health: Health, budget: MemoryBudget) {
    this.#health = health;
    this.#budget = budget;
  }

  readonly requests = new Counter({
    name: 'apisix_ai_requests_total',
    help: 'Requests, by how they ended. Status 499 is a client that hung up.',
    labelNames: ['endpoint', 'consumer', 'model', 'status'],
    registers: [this.registry],
  });

  readonly tokens = new Counter({
    name: 'apisix_ai_tokens_total',
    help: 'Prompt and completion tokens, as the provider reported them or else estimated.',
    labelNames: ['model', 'consumer', 'source', 'type'],
    registers: [this.registry],
  });

  readonly duration = new Histogram({
    name: 'apisix_ai_request_duration_seconds',
    help: 'Time from a request to the end of its successful answer.',
    labelNames: ['model', 'endpoint'],
    buckets: SECONDS,
    registers: [this.registry],
  });

  readonly firstEvent = new Histogram({
    name: 'apisix_ai_first_event_seconds',
    help: 'Time from a request to the first event of its stream.',
    labelNames: ['model'],
    buckets: SECONDS,
    registers: [this.registry],
  });

  readonly providerCalls = new Counter({
    name: 'apisix_ai_provider_calls_total',
    help: 'Calls to providers. The key is named by its Secret and entry.',
    labelNames: ['model', 'provider_model', 'key', 'outcome'],
    registers: [this.registry],
  });

  readonly resting = new Gauge({
    name: 'apisix_ai_key_resting',
    help: 'Is 1 from when a provider key fails until it answers again. The key is named by its Secret and entry.',
    labelNames: ['model', 'provider_model', 'key', 'endpoint'],
    registers: [this.registry],
    collect: () => {
      this.resting.reset();
      for (const { labels } of this.#health.resting) this.resting.set(labels, 1);
    },
  });

  readonly buffered = new Gauge({
    name: 'apisix_ai_buffered_bytes',
    help: 'What requests in progress hold of --max-buffered-bytes.',
    registers: [this.registry],
    collect: () => {
      this.buffered.set(this.#budget.used);
    },
  });

  readonly redisErrors = new Counter({
    name: 'apisix_ai_redis_errors_total',
    help: 'Calls to Redis that failed.',
    registers: [this.registry],
  });

  readonly problems = new Gauge({
    name: 'apisix_ai_resource_problems',
    help: 'Present faults in models, consumers and their Secrets. The log names each.',
    registers: [this.registry],
  });
}
