import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import { KINDS } from '../api/kinds.ts';
import type { Status } from '../api/objects.ts';
import { trim } from '../api/trim.ts';
import type { KubeClient } from '../kube/client.ts';
import { Election } from '../kube/election.ts';
import { EventRecorder } from '../kube/events.ts';
import type { KubeObject } from '../kube/types.ts';
import { apiVersionOf } from '../lib/api-version.ts';
import { type Operator, type OperatorSource, STUCK_MS } from './operator.ts';
import { startProvisioning } from './provisioning.ts';
import type { Source } from './source.ts';
import { Watches } from './watches.ts';

/** After this, the readers of a Secret or ConfigMap fail, so that they hold up nothing else. */
const FETCH_PATIENCE_MS = 500;

export interface ClusterSettings {
  electionId: string;
  leaseSeconds: number;
  watchNamespaces: string[];
  /** Write no status. */
  silent?: boolean;
}

/** The operator's ties to Kubernetes: watches, the Lease, status and events. */
export class ClusterSource implements OperatorSource {
  watches?: Watches;
  private election?: Election;
  private events?: EventRecorder;

  constructor(
    readonly client: KubeClient,
    private readonly settings: ClusterSettings,
  ) {}

  start(operator: Operator): void {
    const { client } = this;
    const { store, settings, telemetry, log } = operator;
    const { electionId, leaseSeconds, watchNamespaces } = this.settings;
    const { namespace } = settings;
    // A restarted container gets its Lease back at once; two processes on one host must not share it.
    const identity = process.env.POD_NAME || `${hostname()}_${randomBytes(4).toString('hex')}`;
    const scope = {
      namespaces: watchNamespaces,
      options: settings,
      services: [settings.adminService, settings.publishService].flatMap((service) => service ?? []),
    };
    this.watches = new Watches(client, store, scope, {
      log,
      telemetry,
      patienceMs: FETCH_PATIENCE_MS,
      onSynced: () => void operator.listed(),
    });
    this.events = new EventRecorder({
      client,
      log,
      component: 'apisix-operator',
      instance: identity,
      metrics: telemetry.queue('events'),
      mayWrite: () => this.mayWrite(),
      busy: () => operator.session?.isBusy ?? false,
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
      onLapse: () => this.catchUp(operator),
      onElected: () => this.takeOffice(operator),
      onDeposed: () => void operator.leadership.deposed(),
    });
    this.election.start();
    this.watches.start();
  }

  provision(operator: Operator): () => void {
    return startProvisioning(operator, this.client, this.settings.watchNamespaces);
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
    return this.watches?.sees(source) ?? false;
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

  writeStatus: Source['writeStatus'] = async ({ kind, metadata }, status, again) => {
    if (this.settings.silent) return status;
    const onFresh = (raw: KubeObject): Status | undefined => again(trim(kind, raw));
    return this.client.patchStatus(KINDS[kind], metadata, status, onFresh, () => this.mayWrite());
  };

  private catchUp(operator: Operator): void {
    const { watches } = this;
    if (!watches?.informers.some(({ informer }) => informer.synced)) return;
    operator.log.info('listing everything again, as changes may have been missed');
    operator.leadership.fellBehind(watches.relist().then(() => operator.current()));
  }

  private takeOffice(operator: Operator): void {
    const isFailing = this.watches?.informers.some(({ informer }) => informer.synced && informer.failing);
    if (isFailing && operator.leadership.state === 'standby') this.catchUp(operator);
    operator.leadership.elected();
  }

  record: Source['record'] = ({ kind, metadata }, type, reason, message) => {
    const about = {
      apiVersion: apiVersionOf(KINDS[kind]),
      kind,
      metadata: { ...metadata, namespace: metadata.namespace || undefined },
    };
    this.events?.record(about, type, reason, message);
  };
}
