import type { GatewayParameters } from '../api/gateway-parameters.ts';
import { Engine } from '../engine/engine.ts';
import { Store } from '../engine/store.ts';
import type { Log } from '../lib/log.ts';
import { Signal } from '../lib/signal.ts';
import { type DataPlane, type GatewaySettings, type PlaneSettings, type PlaneSpec, settingsOf } from './data-plane.ts';
import { followGateways } from './gateway-planes.ts';
import { LeaderSession } from './leader-session.ts';
import { Leadership } from './leadership.ts';
import { ProxyPlanes } from './proxy-planes.ts';
import { Reporter } from './reporter.ts';
import type { Source } from './source.ts';
import type { Telemetry } from './telemetry.ts';

// Longer than any one request of a loop may take.
export const STUCK_MS = 180_000;
const HEAD_START_MS = 1000;
const LAST_WRITES_MS = 1000;

/** Those of the data plane that the flags name, and what holds for all. */
export type OperatorSettings = PlaneSettings & { legacyConditions?: boolean; gatewayDefaults?: GatewayParameters };

export interface OperatorSource extends Source {
  start(operator: Operator): void;
  /** Starts making pods for Gateways, where that can be done, and gives what stops it. */
  provision?(operator: Operator): () => void;
}

/** The whole controller. Every replica translates, so that a standby is warm; only one with a session writes. */
export class Operator {
  readonly store = new Store();
  /** By owner mark. */
  readonly planes = new Map<string, DataPlane>();
  /** The engine of the data plane that the flags name. */
  readonly engine: Engine;
  readonly leadership = new Leadership(() => this.beginSession());
  private readonly progress = new Signal();

  constructor(
    readonly settings: OperatorSettings,
    readonly source: OperatorSource,
    readonly telemetry: Telemetry,
    readonly log: Log,
  ) {
    this.engine = this.makePlane(settings).engine;
    // A fetch that nothing reads ends with no translation.
    this.store.on('changed', this.progress.notify);
  }

  get session(): LeaderSession | undefined {
    return this.leadership.session;
  }

  start(): void {
    if (this.settings.controllerName) {
      followGateways(this);
      new ProxyPlanes(this).start();
    }
    this.source.start(this);
  }

  addPlane(spec: PlaneSpec): DataPlane {
    if (this.planes.has(spec.installation))
      throw new Error(
        `a data plane with the owner mark ${spec.installation} exists; they would delete each other's objects`,
      );
    const plane = this.makePlane(settingsOf(spec, this.settings));
    this.session?.add(plane);
    if (this.engine.desired.listed) void this.open(plane);
    return plane;
  }

  /** Its APISIX is reached otherwise from now on, so it is read anew. One that is left keeps what it holds. */
  redirectPlane(plane: DataPlane, settings: GatewaySettings): void {
    plane.settings = { ...plane.settings, ...settings };
    void this.session?.remove(plane);
    this.session?.add(plane);
  }

  /** Its pods keep what they hold. */
  async removePlane(installation: string): Promise<void> {
    const plane = this.planes.get(installation);
    if (plane?.engine === this.engine) throw new Error('the data plane that the flags name cannot be removed');
    if (!plane) return;
    this.planes.delete(installation);
    plane.engine.stop();
    this.progress.notify();
    await this.session?.remove(plane);
  }

  /** Call once every list is complete. */
  async listed(): Promise<void> {
    const opened = [...this.planes.values()].map((plane) => this.open(plane));
    if (this.session) this.provision(this.session);
    await Promise.all(opened);
  }

  /** Resolves when all that the store has been told of is translated. */
  async current(): Promise<void> {
    const isCurrent = (): boolean => [...this.planes.values()].every(({ engine }) => engine.isCurrent);
    // Asked again, as an engine may hear of a change after we do.
    while (!isCurrent()) await this.progress.until(isCurrent);
  }

  async stop(): Promise<void> {
    await this.leadership.stop(LAST_WRITES_MS);
    for (const { engine } of this.planes.values()) engine.stop();
    await this.source.stop();
  }

  /** Why its caches are not complete, if they are not. */
  unreadiness(): string | undefined {
    if (this.engine.desired.complete) return undefined;
    const pending = this.source.pending();
    return pending.length > 0 ? `still listing ${[...new Set(pending)].join(', ')}` : 'still translating';
  }

  /** Which loops have stopped, if any. A gateway or API server that is down stops none. */
  unhealthiness(): string | undefined {
    const syncers = this.session?.syncers.filter(({ lastProgress }) => performance.now() - lastProgress > STUCK_MS);
    const stuck = [...this.source.stuck(), ...(syncers ?? []).map(({ link }) => `the sync of ${link.url}`)];
    return stuck.length > 0 ? `no progress in ${stuck.join(', ')}` : undefined;
  }

  private makePlane(settings: PlaneSettings): DataPlane {
    const engine = new Engine(this.store, settings, this.log);
    engine.on('translated', (kind) => this.telemetry.translated(kind)).on('idle', this.progress.notify);
    const plane = { settings, engine };
    this.planes.set(settings.installation, plane);
    return plane;
  }

  private async open(plane: DataPlane): Promise<void> {
    plane.engine.desired.markListed();
    // Translating everything keeps this thread busy, and would hold back the endpoint changes missed while down.
    await this.progress.until(() => !this.session?.writers.get(plane)?.awaitsHeadStart, HEAD_START_MS);
    plane.engine.start();
  }

  private provision(session: LeaderSession): void {
    if (this.settings.controllerName && this.engine.desired.listed)
      session.stopProvisioning ??= this.source.provision?.(this);
  }

  private beginSession(): LeaderSession {
    const { store, source, telemetry, log } = this;
    const { installation, legacyConditions } = this.settings;
    const reporter = new Reporter({
      store,
      source,
      log,
      installation,
      legacyConditions,
      metrics: telemetry.queue('status'),
    });
    const session = new LeaderSession(this.planes.values(), {
      source,
      reporter,
      telemetry,
      log,
      onProgress: this.progress.notify,
    });
    this.provision(session);
    return session;
  }
}
