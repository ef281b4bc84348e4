import type { Server } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { FailureLog } from '../kube/failure-log.ts';
import type { Log } from '../lib/log.ts';
import { probeServer } from '../lib/probe-server.ts';
import { StoredResponses } from './apis/stored-responses.ts';
import { MemoryBudget } from './body/budget.ts';
import { Catalog, type CatalogInput } from './catalog/catalog.ts';
import { allowedModels } from './hooks/allowed-models.ts';
import { followUps } from './hooks/follow-ups.ts';
import { measure } from './hooks/measure.ts';
import { rateLimit } from './hooks/rate-limit.ts';
import { Listener } from './listener.ts';
import { Metrics } from './metrics.ts';
import { Egress } from './proxy/egress.ts';
import { handle, type ProxyOptions } from './proxy/handler.ts';
import { Health } from './proxy/health.ts';
import { openStore } from './store/open.ts';
import type { StoreOptions } from './store/options.ts';
import type { Store } from './store/store.ts';

export interface GatewayOptions extends Omit<StoreOptions, 'onRedisError'> {
  log: Log;
  ingressClass: string;
  maxBodyBytes: number;
  maxBufferedBytes: number;
  providerTimeoutMs: number;
  responseRetentionMs: number;
  /** Has HTTPS_PROXY and its like. */
  environment: Record<string, string | undefined>;
  slotLeaseMs?: number;
}

/** The proxy with its counters, probes and metrics. Where the models and consumers come from is not its concern. */
export class Gateway {
  readonly metrics: Metrics;
  readonly proxy: Listener;
  /** A server of its own, so that no route to the models leads to the probes and metrics. */
  readonly probes: Server;
  readonly #options: GatewayOptions;
  readonly #store: Store;
  readonly #egress: Egress;
  readonly #health: Health;
  #catalog: Catalog | undefined;

  constructor(options: GatewayOptions) {
    const { log, maxBodyBytes, providerTimeoutMs: timeoutMs, slotLeaseMs } = options;
    const budget = new MemoryBudget(options.maxBufferedBytes);
    this.#egress = new Egress(options.environment);
    this.#health = new Health(log);
    const metrics = new Metrics(this.#health, budget);
    this.metrics = metrics;
    const redisFailures = new FailureLog(log, 'counting in Redis');
    this.#options = options;
    this.#store = openStore({
      ...options,
      onRedisError: (error) => {
        metrics.redisErrors.inc();
        redisFailures.failed(error);
      },
    });
    // Brings a wrong address or password into the log before any request meets it.
    this.#store.read({ id: 'probe', windows: [] }).catch(() => {});
    const stored = new StoredResponses(this.#store, options.responseRetentionMs);
    const proxyOptions: ProxyOptions = {
      catalog: () => this.#catalog,
      hooks: [
        allowedModels,
        followUps(stored),
        rateLimit('consumer', this.#store, slotLeaseMs),
        rateLimit('model', this.#store, slotLeaseMs),
        measure(metrics),
      ],
      egress: this.#egress,
      health: this.#health,
      store: this.#store,
      stored,
      budget,
      maxBodyBytes,
      timeoutMs,
      metrics,
      log,
    };
    this.proxy = new Listener((request, response) => handle(request, response, proxyOptions));
    // Redis has no say in readiness: all replicas would leave at once, and clients would not be told why.
    this.probes = probeServer(metrics.registry, {
      '/healthz': () => undefined,
      '/readyz': () => {
        if (this.proxy.draining) return 'shutting down';
        return this.#catalog ? undefined : 'reading the models and consumers';
      },
    });
  }

  /** Makes a catalog of all that exists now, without serving it yet. */
  read(input: CatalogInput): Catalog {
    return new Catalog(input, this.#options.ingressClass, this.#store, this.#catalog);
  }

  /** Counts are in the store, and so they stay. */
  serve(catalog: Catalog): void {
    const { log } = this.#options;
    const { problems, models } = catalog;
    const previous = this.#catalog;
    this.#catalog = catalog;
    for (const problem of problems) if (!previous?.problems.has(problem)) log.warn(problem);
    this.#health.keepOnly(({ pair, labels }) => {
      const provider = models.get(labels.model)?.provider;
      return (
        provider?.sourceOf(pair.key) === labels.key && provider.spec.models.some(({ name }) => name === pair.model)
      );
    });
    this.metrics.problems.set(problems.size);
    log[previous ? 'debug' : 'info']({ models: models.size }, 'read the models and consumers');
  }

  /** Serves for `delayMs` more, while APISIX learns that this replica is leaving, then gives requests `graceMs` to end. */
  async stop(delayMs: number, graceMs: number): Promise<void> {
    this.proxy.drain();
    await sleep(delayMs);
    await this.proxy.close(graceMs);
    this.probes.close().closeAllConnections();
    await this.#egress.close();
    this.#store.close();
  }
}
