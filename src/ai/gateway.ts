import type { Server } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { Agent } from 'undici';
import { FailureLog } from '../kube/failure-log.ts';
import type { Log } from '../lib/log.ts';
import { probeServer } from '../lib/probe-server.ts';
import { Catalog, type CatalogInput } from './catalog/catalog.ts';
import { allowedModels } from './hooks/allowed-models.ts';
import { measure } from './hooks/measure.ts';
import { rateLimit } from './hooks/rate-limit.ts';
import { Listener } from './listener.ts';
import { Metrics } from './metrics.ts';
import { handle, type ProxyOptions } from './proxy/handler.ts';
import { openStore } from './store/open.ts';
import type { StoreOptions } from './store/options.ts';
import type { Store } from './store/store.ts';

export interface GatewayOptions extends Omit<StoreOptions, 'onRedisError'> {
  log: Log;
  ingressClass: string;
  maxBodyBytes: number;
  providerTimeoutMs: number;
  slotLeaseMs?: number;
}

/** The proxy with its counters, probes and metrics. Where the models and consumers come from is not its concern. */
export class Gateway {
  readonly metrics = new Metrics();
  readonly proxy: Listener;
  /** A server of its own, so that no route to the models leads to the probes and metrics. */
  readonly probes: Server;
  readonly #options: GatewayOptions;
  readonly #store: Store;
  readonly #dispatcher = new Agent();
  #catalog: Catalog | undefined;

  constructor(options: GatewayOptions) {
    const { log, maxBodyBytes, providerTimeoutMs: timeoutMs, slotLeaseMs } = options;
    const { metrics } = this;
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
    const proxyOptions: ProxyOptions = {
      catalog: () => this.#catalog,
      hooks: [
        allowedModels,
        rateLimit('consumer', this.#store, slotLeaseMs),
        rateLimit('model', this.#store, slotLeaseMs),
        measure(metrics),
      ],
      dispatcher: this.#dispatcher,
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
    this.metrics.problems.set(problems.size);
    log[previous ? 'debug' : 'info']({ models: models.size }, 'read the models and consumers');
  }

  /** Serves for `delayMs` more, while APISIX learns that this replica is leaving, then gives requests `graceMs` to end. */
  async stop(delayMs: number, graceMs: number): Promise<void> {
    this.proxy.drain();
    await sleep(delayMs);
    await this.proxy.close(graceMs);
    this.probes.close().closeAllConnections();
    await this.#dispatcher.destroy();
    this.#store.close();
  }
}
