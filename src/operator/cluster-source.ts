import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { KINDS } from '../api/kinds.ts';
import { type Resource, type Status, splitKey } from '../api/objects.ts';
import type { KubeClient } from '../kube/client.ts';
import { Election } from '../kube/election.ts';
import { EventRecorder } from '../kube/events.ts';
import type { Informer } from '../kube/informer.ts';
import { apiVersionOf } from '../lib/api-version.ts';
import { type Operator, type Source, STUCK_MS } from './operator.ts';
import type { Publisher } from './reporter.ts';
import { Watches } from './watches.ts';

const CATCH_UP_POLL_MS = 20;

export interface ClusterSettings {
  electionId: string;
  leaseSeconds: number;
  watchNamespaces: string[];
  /** Write no status. */
  silent?: boolean;
}

/** With `--watch-namespace`, a resource elsewhere cannot be seen to be gone, and unknown is not empty. */
export function isWatched(namespaces: string[], source: string | undefined): boolean {
  const [kind, namespace] = splitKey(source ?? '');
  return namespaces.length === 0 || !namespace || kind === 'ConfigMap' || namespaces.includes(namespace);
}

/** The operator's ties to Kubernetes: watches, the Lease, status and events. */
export class ClusterSource implements Source {
  watches?: Watches;
  private election?: Election;
  private events?: EventRecorder;
  private depositions = 0;
  private catchingUp = 0;

  constructor(
    readonly client: KubeClient,
    private readonly settings: ClusterSettings,
  ) {}

  start(operator: Operator): void {
    const { client } = this;
    const { engine, settings, telemetry, log } = operator;
    const { electionId, leaseSeconds, watchNamespaces } = this.settings;
    const { namespace } = settings;
    // A restarted container gets its Lease back at once; two processes on one host must not share it.
    const identity = process.env.POD_NAME || `${hostname()}_${randomBytes(4).toString('hex')}`;
    const scope = {
      namespaces: watchNamespaces,
      namespaceLabels: settings.namespaceSelector !== undefined,
      services: [settings.adminService, settings.publishService].flatMap((service) => service ?? []),
      configMap: settings.pluginMetadata ? { namespace, name: settings.pluginMetadata } : undefined,
    };
    this.watches = new Watches(client, engine.store, scope, { log, telemetry, onSynced: () => void operator.listed() });
    this.events = new EventRecorder({
      client,
      log,
      component: 'apisix-operator',
      instance: identity,
      metrics: telemetry.queue('events'),
      mayWrite: () => this.mayWrite(),
      busy: () => Boolean(operator.session?.fleet.isBacklogged) || (operator.session?.reporter.queue.depth ?? 0) > 0,
    });
    this.election = new Election({
      client,
      log,
      namespace,
      name: electionId,
      identity,
      leaseSeconds,
      // client-go's 15, 10 and 2 seconds, in proportion.
      renewSeconds: (leaseSeconds * 10) / 15,
      retrySeconds: (leaseSeconds * 2) / 15,
      onLapse: () => void this.catchUp(operator),
      onElected: () => void this.takeOffice(operator),
      onDeposed: () => {
        this.depositions++;
        void operator.resign();
      },
    });
    this.election.start();
    this.watches.start();
  }

  async stop(): Promise<void> {
    this.watches?.stop();
    void this.events?.stop();
    await this.election?.release();
    await this.client.close();
  }

  mayWrite(): boolean {
    return this.election?.isLeading() ?? false;
  }

  sees(source: string | undefined): boolean {
    return isWatched(this.settings.watchNamespaces, source);
  }

  pending(): string[] {
    return this.watches?.unsynced ?? [];
  }

  stuck(): string[] {
    const isStuck = (loop?: { lastProgress: number }): boolean =>
      loop !== undefined && performance.now() - loop.lastProgress > STUCK_MS;
    const watches = (this.watches?.informers ?? []).filter(({ informer }) => isStuck(informer));
    return [...watches.map(({ kind }) => `the watch of ${kind}`), ...(isStuck(this.election) ? ['the election'] : [])];
  }

  async writeStatus({ kind, metadata }: Resource, status: Status): Promise<void> {
    if (!this.settings.silent) await this.client.patchStatus(KINDS[kind], metadata, status, () => this.mayWrite());
  }

  /** A replica that was frozen or cut off may win the Lease before its watches catch up, and would undo newer edits. */
  private async catchUp({ engine, log }: Operator): Promise<void> {
    const informers = this.informers();
    if (!informers.some(({ synced }) => synced)) return;
    log.info('listing everything again, as changes may have been missed');
    this.catchingUp++;
    await Promise.all(informers.map((informer) => informer.relist()));
    while (!engine.isCurrent) await sleep(CATCH_UP_POLL_MS, undefined, { ref: false });
    this.catchingUp--;
  }

  private async takeOffice(operator: Operator): Promise<void> {
    const { depositions } = this;
    const stillElected = (): boolean => depositions === this.depositions;
    const isFailing = this.informers().some(({ synced, failing }) => synced && failing);
    if (isFailing && this.catchingUp === 0) void this.catchUp(operator);
    while (stillElected() && this.catchingUp > 0) await sleep(CATCH_UP_POLL_MS);
    if (stillElected()) operator.lead();
  }

  private informers(): Informer[] {
    return (this.watches?.informers ?? []).map(({ informer }) => informer);
  }

  record: Publisher['record'] = ({ kind, metadata }, type, reason, message) => {
    const about = {
      apiVersion: apiVersionOf(KINDS[kind]),
      kind,
      metadata: { ...metadata, namespace: metadata.namespace || undefined },
    };
    this.events?.record(about, type, reason, message);
  };
}
