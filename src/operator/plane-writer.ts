import type { Address, Resource } from '../api/objects.ts';
import { connect } from '../apisix/connect.ts';
import { objectKey, splitObjectKey } from '../apisix/objects.ts';
import { Transport } from '../apisix/transport.ts';
import type { Engine } from '../engine/engine.ts';
import { rowOf } from '../kinds.ts';
import { sameJson } from '../lib/json.ts';
import type { Log } from '../lib/log.ts';
import type { Provisioned } from '../provision/provisioner.ts';
import { Fleet, type FleetObserver } from '../sync/fleet.ts';
import type { Preview } from '../sync/head-start.ts';
import { sourceOf } from '../sync/ownership.ts';
import type { Drift } from '../sync/reconciler.ts';
import type { Link } from '../sync/syncer.ts';
import type { Version } from '../sync/version.ts';
import { adminUrls, publishedAddresses, serviceKey, slicesKey } from './addresses.ts';
import type { DataPlane, PlaneSettings } from './data-plane.ts';
import type { Reporter } from './reporter.ts';
import type { Source } from './source.ts';
import type { Telemetry } from './telemetry.ts';

// An emptied gateway is one incident, not an event on every resource.
const DRIFT_EVENTS_PER_MINUTE = 100;

export interface WriterParts {
  source: Source;
  reporter: Reporter;
  telemetry: Telemetry;
  log: Log;
  /** The state of some pod's syncer has changed. */
  onProgress(): void;
}

/** Makes the pods of one data plane hold what its engine desires. It starts from what they hold. */
export class PlaneWriter {
  readonly engine: Engine;
  readonly fleet: Fleet;
  private readonly settings: PlaneSettings;
  private readonly changedAt = new Map<string, number>();
  private provisioned?: Provisioned;
  private driftEvents = { minute: 0, count: 0 };

  constructor(
    { engine, settings }: DataPlane,
    private readonly parts: WriterParts,
  ) {
    this.engine = engine;
    this.settings = settings;
    if (settings.provisioned) this.provisioned = { pods: new Map(), addresses: [], outcome: 'pending' };
    const { source, log } = parts;
    const { adopt, adminService, whyNoPods } = settings;
    const replicas = Boolean(adminService);
    const resyncMs = settings.resyncSeconds * 1000;
    const sees = (key: string | undefined): boolean => source.sees(key) && !engine.isGathering;
    const preview: Preview = (upstream) => (sees(sourceOf(upstream.body)) ? engine.preview(upstream) : undefined);
    const linkTo = (url: string): Link => this.linkTo(url);
    this.fleet = new Fleet(
      { desired: engine.desired, preview, resyncMs, adopt, sees, log, linkTo, replicas, whyNoPods },
      this.observer(),
    );
    engine.store.on('changed', this.onStoreChanged);
    engine.desired.on('changed', this.onDesiredChanged);
    this.findGateways();
  }

  get addresses(): Address[] | undefined {
    const { statusAddresses, publishService } = this.settings;
    return this.provisioned?.addresses ?? publishedAddresses(this.engine.store, statusAddresses, publishService);
  }

  get provisioning(): Provisioned['outcome'] {
    return this.provisioned?.outcome;
  }

  setProvisioned(now: Provisioned): void {
    const before = this.provisioned;
    this.provisioned = now;
    this.findGateways();
    if (!sameJson([before?.addresses, before?.outcome], [now.addresses, now.outcome]))
      this.parts.reporter.planeChanged(this);
  }

  /** Whether some pod has yet to get the endpoint changes that were missed while nobody led. */
  get awaitsHeadStart(): boolean {
    return this.fleet.members.some(({ state, hadHeadStart }) => state === 'starting' && !hadHeadStart);
  }

  async stop(graceMs = 0): Promise<void> {
    this.engine.store.off('changed', this.onStoreChanged);
    this.engine.desired.off('changed', this.onDesiredChanged);
    await this.fleet.stop(graceMs);
  }

  private readonly onStoreChanged = (key: string): void => {
    const { adminService: admin, publishService } = this.settings;
    if (admin && (key === serviceKey(admin) || key === slicesKey(admin))) this.findGateways();
    if (publishService && key === serviceKey(publishService)) this.parts.reporter.addressesChanged(this);
  };

  private readonly onDesiredChanged = (key: string): void => {
    if (this.fleet.hasBaseline && !this.changedAt.has(key)) this.changedAt.set(key, performance.now());
  };

  private findGateways(): void {
    const { adminService } = this.settings;
    const given = this.provisioned ? [...this.provisioned.pods.keys()] : this.settings.adminUrls;
    this.fleet.setUrls(adminService ? adminUrls(this.engine.store, adminService) : given);
  }

  private linkTo(url: string): Link {
    const { access, standaloneCapacity } = this.settings;
    const key = (): string => this.provisioned?.adminKey ?? access.key();
    const transport = new Transport(url, { ...access, key, mayWrite: () => this.parts.source.mayWrite() });
    return {
      url: transport.url,
      connect: () => connect(transport, this.provisioned?.pods.get(url) ?? standaloneCapacity),
      reset: () => transport.reset(),
      close: () => transport.close(),
    };
  }

  private observer(): FleetObserver {
    const { engine } = this;
    const { reporter, telemetry, log, onProgress } = this.parts;
    return {
      settled: (key, changed) => {
        const since = this.changedAt.get(key);
        if (since !== undefined && this.fleet.outcome(key) !== 'pending') {
          this.changedAt.delete(key);
          telemetry.acknowledged(splitObjectKey(key)[0], (performance.now() - since) / 1000);
        }
        reporter.settled(this, key, changed);
      },
      wrote: ({ type, id, json }, refused) => {
        const operation = json === undefined ? 'delete' : 'put';
        telemetry.wrote(type, operation, refused ? 'refused' : 'ok');
        log.debug({ type, id, operation, refused }, 'wrote to the gateway');
        reporter.wrote(this, objectKey(type, id));
      },
      availabilityChanged: () => {
        reporter.availabilityChanged(this);
        onProgress();
      },
      failed: () => {
        telemetry.gatewayFailed();
        onProgress();
      },
      repaired: (version, drift) => this.repaired(version, drift),
      retain: (upstream) => engine.retain(upstream),
      release: (upstream) => engine.release(upstream),
    };
  }

  private repaired({ key, type, source = '' }: Version, drift: Drift): void {
    const { engine } = this;
    const { telemetry, source: publisher, log } = this.parts;
    telemetry.repaired(type, drift);
    const minute = Math.floor(performance.now() / 60_000);
    if (minute !== this.driftEvents.minute) this.driftEvents = { minute, count: 0 };
    if (++this.driftEvents.count > DRIFT_EVENTS_PER_MINUTE) return;
    const message = `${key} was ${drift === 'edited' ? 'edited' : 'missing'} in the gateway, and has been restored`;
    log.warn({ resource: source }, message);
    // A Service is not ours to annotate: its upstream belongs to the routes that use it.
    const users = rowOf(source)?.serve ? [key] : engine.desired.referrersOf(key).slice(0, 10);
    for (const user of new Set(users.map((one) => engine.desired.get(one)?.version.source ?? ''))) {
      const resource: Resource | undefined = engine.reports.get(user)?.resource;
      if (resource) publisher.record(resource, 'Warning', 'DriftRepaired', message);
    }
  }
}
