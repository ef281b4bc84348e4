import { pino } from 'pino';
import type { EngineOptions } from '../../engine/engine.ts';
import { Store } from '../../engine/store.ts';
import type { KubeClient } from '../../kube/client.ts';
import { messageOf } from '../../lib/log.ts';
import { Watches } from '../../operator/watches.ts';
import { note } from '../output.ts';

/** A cluster's objects at one moment, read as the operator reads them. Secrets are still fetched when asked for. */
export class ClusterView {
  readonly store = new Store();
  private readonly watches: Watches;
  private readonly failure: Promise<never>;
  private readonly listed: Promise<void>;

  constructor(
    readonly client: KubeClient,
    namespaces: string[],
    options: EngineOptions,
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
    // The watches retry for ever. A command ends at the first failure instead.
    const onFailure = (error: unknown): void => fail(new Error(`cannot read the cluster: ${messageOf(error)}`));
    const log = pino({ level: 'silent' });
    this.watches = new Watches(client, this.store, { namespaces, options, services: [] }, { log, onSynced, onFailure });
  }

  async read(): Promise<void> {
    this.watches.start();
    await this.unlessFailed(this.listed);
    for (const { kind, informer } of this.watches.informers) {
      informer.stop();
      if (informer.presence === 'forbidden') note(`${kind} is left out, as you may not list it`);
    }
  }

  unlessFailed<T>(work: Promise<T>): Promise<T> {
    return Promise.race([work, this.failure]);
  }

  sees(source: string | undefined): boolean {
    return this.watches.sees(source);
  }

  async close(): Promise<void> {
    this.watches.stop();
    await this.client.close();
  }
}
