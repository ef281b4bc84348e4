import { once } from 'node:events';
import type { AnyObject, Resource, Secret } from '../../api/objects.ts';
import type { AdminClient } from '../../apisix/admin-client.ts';
import { MemoryClient } from '../../apisix/memory-client.ts';
import type { Engine } from '../../engine/engine.ts';
import { Store } from '../../engine/store.ts';
import { rowOf } from '../../kinds.ts';
import { stringsIn } from '../../lib/json.ts';
import { type DryRun, dryRun } from '../../sync/dry-run.ts';
import { bodyOf, type Version } from '../../sync/version.ts';
import type { ClusterSettings, Flags, OfflineSettings } from '../tool-settings.ts';
import { engineOptionsOf } from '../translation-settings.ts';
import { assumedParents } from './assumed-parents.ts';
import type { ClusterView } from './cluster.ts';
import { type Input, readInput } from './input.ts';
import { Mask } from './mask.ts';
import { overlay } from './overlay.ts';
import { Planes } from './planes.ts';

/** The operator's own engine, run once over files, a cluster, or files laid over a cluster. */
export class Inspection {
  private readonly secretValues = new Set<string>();
  private replaced: AnyObject[] = [];

  /** That of the data plane whose pods the command is about. */
  engine: Engine;

  private constructor(
    readonly planes: Planes,
    readonly input: Input,
    readonly cluster: ClusterView | undefined,
  ) {
    this.engine = planes.flags;
  }

  /** Reads the cluster only `withCluster`, and lets go of it when `use` is done. */
  static async run<T>(
    flags: Pick<Flags, 'filename' | 'namespace' | 'gateway'>,
    settings: OfflineSettings & Partial<ClusterSettings>,
    withCluster: boolean,
    use: (inspection: Inspection) => Promise<T>,
  ): Promise<T> {
    const client = withCluster ? (await import('../../kube/client.ts')).KubeClient.load(settings) : undefined;
    const namespace = flags.namespace ?? client?.namespace ?? 'default';
    let cluster: ClusterView | undefined;
    try {
      const input = await readInput(flags.filename, namespace);
      const asksForIt =
        flags.gateway !== undefined ||
        [...input.objects.keys()].some((key) => rowOf(key)?.serve?.gatewayApi || rowOf(key)?.serve?.classless);
      const options = engineOptionsOf(
        { ...settings, gatewayApi: settings.gatewayApi || asksForIt },
        settings.operatorNamespace ?? (process.env.POD_NAMESPACE || namespace),
      );
      cluster =
        client && new (await import('./cluster.ts')).ClusterView(client, settings.watchNamespace ?? [], options);
      await cluster?.read();
      const inspection = new Inspection(new Planes(cluster?.store ?? new Store(), options), input, cluster);
      inspection.load();
      await inspection.settle();
      if (flags.gateway !== undefined) inspection.engine = inspection.planes.named(flags.gateway, namespace);
      return await use(inspection);
    } finally {
      await (cluster ?? client)?.close();
    }
  }

  /** Translates whatever has changed in the store. */
  async settle(): Promise<void> {
    const { planes, cluster } = this;
    for (planes.flush(); cluster && planes.all.some(({ desired }) => desired.busy); planes.flush())
      await cluster.unlessFailed(once(cluster.store, 'changed'));
  }

  /** For a command that is about one data plane, and has no Admin API to say which. */
  focus(): void {
    if (this.engine === this.planes.flags) this.engine = this.planes.likeliest();
  }

  /** What a sync would make of a gateway, or of an empty one. */
  async plan(gateway?: AdminClient, adopt = false): Promise<DryRun> {
    const sees = (source: string | undefined): boolean => this.cluster?.sees(source) ?? true;
    const options = { desired: this.engine.desired, adopt, sees };
    const stranded = new Map<string, Version>();
    const first = await dryRun({ ...options, retain: (upstream) => stranded.set(upstream.key, upstream) }, gateway);
    const inUse = [...stranded.values()].filter(({ key }) => first.after.has(key));
    if (inUse.length === 0) return first;
    // An earlier version that keeps serving keeps its endpoints current too.
    for (const upstream of inUse) this.engine.retain(upstream);
    await this.settle();
    const second = await dryRun(options, new MemoryClient([...first.before.values()], gateway));
    for (const upstream of inUse) this.engine.release(upstream);
    await this.settle();
    return second;
  }

  mask(hidden?: string): Mask {
    const { desired } = this.engine;
    const wanted = [...desired.keys()].flatMap((key) => desired.get(key) ?? []).map(({ version }) => bodyOf(version));
    const written = stringsIn([wanted, this.replaced.map((object) => (object as Resource).spec)]);
    return new Mask(this.secretValues, new Set(written), hidden);
  }

  private load(): void {
    const { store } = this.engine;
    const noteSecret = (object: AnyObject): void => {
      if (object.kind === 'Secret')
        for (const value of Object.values((object as Secret).data)) this.secretValues.add(value);
    };
    for (const object of this.input.objects.values()) noteSecret(object);
    if (this.cluster) this.replaced = overlay(store, this.input, noteSecret);
    else store.setAll(this.input.objects);
    const { controllerName } = this.engine.options;
    if (this.cluster || controllerName === undefined) return;
    for (const parent of assumedParents(this.input.objects, controllerName)) store.set(parent);
  }
}
