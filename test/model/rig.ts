import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { KINDS } from '../../src/api/kinds.ts';
import { keyOf, keyOfObject } from '../../src/api/objects.ts';
import { trim } from '../../src/api/trim.ts';
import { OnDemand } from '../../src/kube/on-demand.ts';
import { Operator, type OperatorSettings, type OperatorSource } from '../../src/operator/operator.ts';
import type { Telemetry } from '../../src/operator/telemetry.ts';
import { eventually } from '../cluster/eventually.ts';
import { Gate } from '../cluster/gate.ts';
import type { GatewayOptions } from '../cluster/gateway.ts';
import { startStandIn } from '../cluster/stand-in/server.ts';
import { AdminProxy } from '../e2e/support/admin-proxy.ts';
import { type Edit, manifestOf } from './edits.ts';
import { ENGINE_OPTIONS } from './oracle.ts';
import { Witness } from './witness.ts';

const keyOfManifest = ({ kind, metadata }: any) => keyOf(kind, metadata.namespace ?? '', metadata.name);

/** The whole operator in this process, with stand-in gateways, fed from a map in place of its watches. */
export class Rig {
  readonly manifests = new Map<string, any>();
  readonly witnesses: Witness[] = [];
  readonly events: { about: string; reason: string; message: string }[] = [];
  counts = { translations: 0, statusWrites: 0, repairs: 0 };
  readonly log: string[] = [];
  /** The Secrets whose content was asked for. */
  readonly fetched = new Set<string>();
  readonly statusGate = new Gate();
  /** Throws or waits, to make the fetch of a Secret fail or hang. */
  beforeFetch: (name: string) => unknown = () => {};
  /** Without it a fetch is waited for, so that a busy machine fails no reader. */
  patienceMs?: number;
  operator!: Operator;
  readonly #settings: Partial<OperatorSettings>;
  #secrets!: OnDemand<any>;
  /** What the watches have yet to deliver, while they are stalled. */
  #undelivered?: Set<string>;
  #alive = { value: false, leading: false };
  #clock = 0;

  constructor(settings: Partial<OperatorSettings> = {}) {
    this.#settings = settings;
  }

  async addGateway(options: GatewayOptions): Promise<Witness> {
    const gateway = await startStandIn({ stream: true, ...options });
    const witness = new Witness(gateway, await AdminProxy.start(gateway.adminUrl));
    this.witnesses.push(witness);
    return witness;
  }

  edit(...edits: Edit[]): void {
    for (const edit of edits) edit.content ? this.apply(manifestOf(edit)) : this.remove(manifestOf(edit));
  }

  apply(...manifests: any[]): void {
    for (const manifest of manifests) {
      const key = keyOfManifest(manifest);
      const { metadata: old, status } = this.manifests.get(key) ?? {};
      const now = this.#clock++;
      const metadata = {
        ...manifest.metadata,
        uid: old?.uid ?? `uid-${now}`,
        resourceVersion: String(now),
        generation: (old?.generation ?? 0) + 1,
        // Two to a second, so that age and name both get to decide a contest.
        creationTimestamp: old?.creationTimestamp ?? new Date((now >> 1) * 1000).toISOString(),
      };
      this.manifests.set(key, JSON.parse(JSON.stringify({ ...manifest, metadata, status })));
      this.#deliver(key);
    }
  }

  remove(...manifests: any[]): void {
    for (const key of manifests.map(keyOfManifest)) {
      this.manifests.delete(key);
      this.#deliver(key);
    }
  }

  stallWatches(): void {
    this.#undelivered ??= new Set();
  }

  resumeWatches(): void {
    const keys = [...(this.#undelivered ?? [])].reverse();
    this.#undelivered = undefined;
    for (const key of keys) this.#deliver(key);
  }

  start(): void {
    const alive = { value: true, leading: true };
    this.#alive = alive;
    this.#undelivered = undefined;
    const settings: OperatorSettings = {
      ...ENGINE_OPTIONS,
      adminUrls: this.witnesses.map(({ proxy }) => proxy.url),
      access: { key: () => this.witnesses[0]?.gateway.adminKey ?? '' },
      resyncSeconds: 3600,
      statusAddresses: [],
      ...this.#settings,
    };
    const log = pino({ level: 'debug', base: null }, { write: (line) => this.log.push(line) });
    this.operator = new Operator(settings, this.#source(alive), this.#telemetry(), log);
    const { engine } = this.operator;
    const get = async (_: unknown, namespace: string, name: string) => {
      const secret = this.manifests.get(keyOf('Secret', namespace, name));
      this.fetched.add(name);
      await sleep(2);
      await this.beforeFetch(name);
      return secret;
    };
    this.#secrets = new OnDemand({
      client: { get } as any,
      resource: KINDS.Secret,
      patienceMs: this.patienceMs,
      log,
      keep: (object) => trim('Secret', object),
      onChange: (namespace, name) => engine.store.emit('changed', keyOf('Secret', namespace, name)),
    });
    engine.store.lazy.set('Secret', this.#secrets);
    this.operator.leadership.elected();
    for (const key of this.manifests.keys()) this.#deliver(key);
    void this.operator.listed();
  }

  /** As after a freeze: the Lease has run out, and nothing has told the operator so. */
  lapse(): void {
    this.#alive.leading = false;
  }

  /** Nothing more leaves it from this moment on. */
  async kill(): Promise<void> {
    this.#alive.value = false;
    for (const { engine } of this.operator.planes.values()) engine.stop();
    await Promise.all([this.operator.leadership.stop(0), this.#secrets.stop()]);
  }

  async restart(): Promise<void> {
    await this.kill();
    this.start();
  }

  /** Whether it has nothing left to do, by its own account. */
  get isIdle(): boolean {
    const { planes, session } = this.operator;
    const drained = session?.syncers.every(({ state, reconciler }) => state === 'serving' && reconciler.isIdle);
    return Boolean(
      [...planes.values()].every(({ engine }) => engine.desired.complete && engine.isCurrent) &&
        drained &&
        session?.reporter.queue.depth === 0 &&
        !session.reporter.queue.unfinishedSeconds,
    );
  }

  async idle(): Promise<void> {
    await eventually(() => this.isIdle, { intervalMs: 10, timeoutMs: 100_000 });
  }

  async close(): Promise<void> {
    if (this.operator) await this.kill();
    for (const { gateway, proxy } of this.witnesses) await Promise.all([proxy.close(), gateway.close()]);
  }

  #deliver(key: string): void {
    if (!this.#alive.value) return;
    if (this.#undelivered) return void this.#undelivered.add(key);
    const manifest = structuredClone(this.manifests.get(key));
    const [kind, namespace = '', name = ''] = key.split('/');
    const { store } = this.operator.engine;
    if (kind === 'Secret') manifest ? this.#secrets.set(manifest) : this.#secrets.delete(namespace, name);
    else manifest ? store.set(trim(manifest.kind, manifest)) : store.delete(key);
  }

  #source(alive: { value: boolean; leading: boolean }): OperatorSource {
    return {
      start: () => {},
      stop: async () => {},
      mayWrite: () => alive.value && alive.leading,
      sees: () => true,
      pending: () => [],
      stuck: () => [],
      writeStatus: async (resource, first, again) => {
        await this.statusGate.pass();
        const key = keyOfObject(resource);
        const manifest = this.manifests.get(key);
        if (!alive.value || manifest?.metadata.uid !== resource.metadata.uid) return undefined;
        const isFresh = manifest.metadata.resourceVersion === resource.metadata.resourceVersion;
        const status = isFresh ? first : again(trim(manifest.kind, manifest));
        if (!status) return undefined;
        this.counts.statusWrites++;
        manifest.metadata.resourceVersion = String(this.#clock++);
        manifest.status = JSON.parse(JSON.stringify({ ...manifest.status, ...status }));
        setImmediate(() => this.#deliver(key));
        return status;
      },
      record: (about, _, reason, message) => this.events.push({ about: keyOfObject(about), reason, message }),
    };
  }

  #telemetry(): Telemetry {
    const ignore = () => {};
    return {
      queue: () => ({ added: ignore, retried: ignore, started: ignore, finished: ignore }),
      translated: () => this.counts.translations++,
      repaired: () => this.counts.repairs++,
      acknowledged: ignore,
      wrote: ignore,
      gatewayFailed: ignore,
    };
  }
}
