import { pino } from 'pino';
import type { EngineOptions } from '../../engine/engine.ts';
import { Store } from '../../engine/store.ts';
import type { KubeClient } from '../../kube/client.ts';
import type { Log } from '../../lib/log.ts';
import { isWatched } from '../../operator/cluster-source.ts';
import { Watches } from '../../operator/watches.ts';

/** A cluster's objects at one moment, read as the operator reads them. Secrets are still fetched when asked for. */
export class ClusterView {
  readonly store = new Store();
  private readonly watches: Watches;
  private readonly failure: Promise<never>;
  private readonly listed: Promise<void>;

  constructor(
    readonly client: KubeClient,
    private readonly namespaces: string[],
    { namespace, namespaceSelector, pluginMetadata }: EngineOptions,
  ) {
    let fail: (error: Error) => void;
    let onSynced = (): void => {};
    this.failure = new Promise((_, reject) => {
      fail = reject;
    });
    this.failure.catch(() => {});
    this.listed = new Promise((resolve) => {
      onSynced = resolve;
    });
    // The watches log a failure and retry for ever. A command ends at the first one instead.
    const write = (line: string): void => {
      const { error } = JSON.parse(line);
      if (error) fail(new Error(`cannot read the cluster: ${error}`));
    };
    const log: Log = pino({ level: 'warn' }, { write });
    const scope = {
      namespaces,
      namespaceLabels: namespaceSelector !== undefined,
      services: [],
      configMap: pluginMetadata ? { namespace, name: pluginMetadata } : undefined,
    };
    this.watches = new Watches(client, this.store, scope, { log, onSynced });
  }

  async read(): Promise<void> {
    this.watches.start();
    await this.unlessFailed(this.listed);
    for (const { informer } of this.watches.informers) informer.stop();
  }

  unlessFailed<T>(work: Promise<T>): Promise<T> {
    return Promise.race([work, this.failure]);
  }

  sees(source: string | undefined): boolean {
    return isWatched(this.namespaces, source);
  }

  async close(): Promise<void> {
    this.watches.stop();
    await this.client.close();
  }
}
