import { type Resource, splitKey } from '../api/objects.ts';
import { connect } from '../apisix/connect.ts';
import { objectKey, splitObjectKey } from '../apisix/objects.ts';
import { type Access, Transport } from '../apisix/transport.ts';
import type { Engine } from '../engine/engine.ts';
import { slicesKey } from '../engine/store.ts';
import type { Log } from '../lib/log.ts';
import { Fleet, type FleetObserver } from '../sync/fleet.ts';
import type { Preview } from '../sync/head-start.ts';
import { sourceOf } from '../sync/ownership.ts';
import type { Drift } from '../sync/reconciler.ts';
import type { Link } from '../sync/syncer.ts';
import type { Version } from '../sync/version.ts';
import { type AdminService, adminUrls, publishedAddresses, type ServiceName, serviceKey } from './addresses.ts';
import { type Publisher, Reporter } from './reporter.ts';
import type { Telemetry } from './telemetry.ts';

// An emptied gateway is one incident, not an event on every resource.
const DRIFT_EVENTS_PER_MINUTE = 100;

export interface SessionSettings {
  adminUrls: string[];
  adminService?: AdminService;
  access: Access;
  standaloneCapacity?: number;
  resyncSeconds: number;
  adopt?: boolean;
  statusAddresses: string[];
  publishService?: ServiceName;
  legacyConditions?: boolean;
}

export interface SessionParts {
  engine: Engine;
  publisher: Publisher;
  telemetry: Telemetry;
  log: Log;
  mayWrite(): boolean;
  sees(source: string | undefined): boolean;
}

/** One spell as the leader: all that writes. It starts from what the gateway holds, and leaves nothing behind. */
export class LeaderSession {
  readonly fleet: Fleet;
  readonly reporter: Reporter;
  private readonly changedAt = new Map<string, number>();
  private driftEvents = { minute: 0, count: 0 };

  constructor(
    private readonly settings: SessionSettings,
    private readonly parts: SessionParts,
  ) {
    const { engine, publisher, telemetry, log, sees } = parts;
    const { adopt, adminService, statusAddresses, publishService, legacyConditions } = settings;
    const resyncMs = settings.resyncSeconds * 1000;
    const preview: Preview = (upstream) => (sees(sourceOf(upstream.body)) ? engine.preview(upstream) : undefined);
    const linkTo = (url: string): Link => this.linkTo(url);
    this.fleet = new Fleet(
      { desired: engine.desired, preview, resyncMs, adopt, sees, log, linkTo, replicas: Boolean(adminService) },
      this.observer(),
    );
    this.reporter = new Reporter({
      engine,
      fleet: this.fleet,
      publisher,
      log,
      legacyConditions,
      metrics: telemetry.queue('status'),
      addresses: () => publishedAddresses(engine.store, statusAddresses, publishService),
    });
    engine.store.on('changed', this.onStoreChanged);
    engine.desired.on('changed', this.onDesiredChanged);
    this.findGateways();
  }

  async stop(graceMs = 0): Promise<void> {
    this.parts.engine.store.off('changed', this.onStoreChanged);
    this.parts.engine.desired.off('changed', this.onDesiredChanged);
    // A status write may hang on a silent API server, and its version check makes a late one harmless.
    void this.reporter.stop();
    await this.fleet.stop(graceMs);
  }

  private readonly onStoreChanged = (key: string): void => {
    const { adminService: admin, publishService } = this.settings;
    if (admin && (key === serviceKey(admin) || key === slicesKey(admin.namespace, admin.name))) this.findGateways();
    if (publishService && key === serviceKey(publishService)) this.reporter.reportAll('Ingress/');
  };

  private readonly onDesiredChanged = (key: string): void => {
    if (this.fleet.hasBaseline && !this.changedAt.has(key)) this.changedAt.set(key, performance.now());
  };

  private findGateways(): void {
    const { adminService } = this.settings;
    this.fleet.setUrls(adminService ? adminUrls(this.parts.engine.store, adminService) : this.settings.adminUrls);
  }

  private linkTo(url: string): Link {
    const transport = new Transport(url, { ...this.settings.access, mayWrite: this.parts.mayWrite });
    return {
      url: transport.url,
      connect: () => connect(transport, this.settings.standaloneCapacity),
      reset: () => transport.reset(),
      close: () => transport.close(),
    };
  }

  private observer(): FleetObserver {
    const { engine, telemetry, log } = this.parts;
    return {
      settled: (key, changed) => {
        const since = this.changedAt.get(key);
        if (since !== undefined && this.fleet.outcome(key) !== 'pending') {
          this.changedAt.delete(key);
          telemetry.acknowledged(splitObjectKey(key)[0], (performance.now() - since) / 1000);
        }
        this.reporter.settled(key, changed);
      },
      wrote: ({ type, id, json }, refused) => {
        const operation = json === undefined ? 'delete' : 'put';
        telemetry.wrote(type, operation, refused ? 'refused' : 'ok');
        log.debug({ type, id, operation, refused }, 'wrote to the gateway');
        this.reporter.wrote(objectKey(type, id));
      },
      availabilityChanged: () => this.reporter.availabilityChanged(),
      failed: () => telemetry.gatewayFailed(),
      repaired: (version, drift) => this.repaired(version, drift),
      retain: (upstream) => engine.retain(upstream),
      release: (upstream) => engine.release(upstream),
    };
  }

  private repaired({ key, type, source = '' }: Version, drift: Drift): void {
    const { engine, telemetry, publisher, log } = this.parts;
    telemetry.repaired(type, drift);
    const minute = Math.floor(performance.now() / 60_000);
    if (minute !== this.driftEvents.minute) this.driftEvents = { minute, count: 0 };
    if (++this.driftEvents.count > DRIFT_EVENTS_PER_MINUTE) return;
    const message = `${key} was ${drift === 'edited' ? 'edited' : 'missing'} in the gateway, and has been restored`;
    log.warn({ resource: source }, message);
    // A Service is not ours to annotate: its upstream belongs to the routes that use it.
    const users = splitKey(source)[0] === 'Service' ? engine.desired.referrersOf(key).slice(0, 10) : [key];
    for (const user of new Set(users.map((one) => engine.desired.get(one)?.version.source ?? ''))) {
      const resource: Resource | undefined = engine.reports.get(user)?.resource;
      if (resource) publisher.record(resource, 'Warning', 'DriftRepaired', message);
    }
  }
}
