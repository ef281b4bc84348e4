import { moduleVolume } from '../gateway-module/files.ts';
import { hasStatus } from '../kube/answers.ts';
import type { KubeObject } from '../kube/types.ts';
import { type QueueMetrics, WorkQueue } from '../kube/work-queue.ts';
import { digestOf } from '../lib/ids.ts';
import { asObject } from '../lib/json.ts';
import { messageOf } from '../lib/log.ts';
import type { Outcome } from '../model/outcome.ts';
import { adminKeyIn, newAdminKey } from './admin-key.ts';
import { applyOwned } from './apply.ts';
import { Inventory, type InventoryOptions, idOf } from './inventory.ts';
import { belongsTo, controllerOf, NAME_LABEL, OWNED_KINDS, type OwnedKind, type OwnedObject } from './metadata.ts';
import { objectsOf } from './objects.ts';
import type { Plan } from './plan.ts';
import { newlyExposed } from './service.ts';
import { ownObject, type Site, siteOf } from './site.ts';

const GATEWAYS_AT_ONCE = 16;
const CONFLICT_MS = 50;
const LAGGING_MS = 200;

export interface ProvisionerOptions extends Omit<InventoryOptions, 'onChange' | 'onSynced'> {
  metrics?: QueueMetrics;
  mayWrite(): boolean;
  /** Undefined leaves the Gateway's objects to Kubernetes, which collects them with it. */
  planOf(gateway: string): Plan | undefined;
  /** Whether a pod of the Gateway may serve this inner port by earlier manifests. */
  mayLagOn(gateway: string, innerPort: number): boolean;
  onChange(gateway: string, state: Provisioned): void;
}

export interface Provisioned extends Omit<Site, 'outcome'> {
  adminKey?: string;
  /** `pending` while the latest plan has yet to be carried out. */
  outcome: Outcome | 'pending' | undefined;
}

interface Job {
  plan: Plan;
  progress: 'pending' | 'done' | Outcome;
  /** Remembered, so that a deleted Secret comes back with the key that the pods have. */
  adminKey?: string;
  /** By object: what was last applied, and what that made of it. */
  applied: Map<string, string>;
}

/** Moves with all that we apply. A status moves it only where there is no generation. */
function versionOf({ metadata }: KubeObject): string {
  const { uid, generation, resourceVersion, labels, annotations, ownerReferences } = asObject(metadata);
  return digestOf(JSON.stringify([uid, generation ?? resourceVersion, labels, annotations, ownerReferences]));
}

/** Keeps the objects of every Gateway as planned, for one spell as the leader. */
export class Provisioner {
  private readonly jobs = new Map<string, Job>();
  private readonly gatewayByUid = new Map<string, string>();
  private readonly unplanned = new Set<string>();
  private readonly module = moduleVolume();
  private readonly inventory: Inventory;
  private readonly queue: WorkQueue;

  constructor(private readonly options: ProvisionerOptions) {
    const { log, metrics } = options;
    const work = (gateway: string): Promise<void> => this.work(gateway);
    this.queue = new WorkQueue({ name: 'provision', concurrency: GATEWAYS_AT_ONCE, work, log, metrics });
    this.inventory = new Inventory({
      ...options,
      onChange: (uid) => this.objectChanged(this.gatewayByUid.get(uid)),
      onSynced: () => {
        for (const gateway of this.unplanned) this.queue.add(gateway);
      },
    });
  }

  /** Something that the plan of this Gateway was made of has changed. */
  replan(gateway: string): void {
    this.unplanned.add(gateway);
    this.publish(gateway);
    if (this.inventory.synced) this.queue.add(gateway);
  }

  stop(): void {
    this.inventory.stop();
    this.jobs.clear();
    void this.queue.stop();
  }

  private objectChanged(gateway: string | undefined): void {
    if (!gateway) return;
    this.publish(gateway);
    this.queue.add(gateway);
  }

  private objectsOf({ plan: { gateway } }: Job): KubeObject[] {
    return this.inventory.of(gateway.uid, gateway.namespace);
  }

  private publish(gateway: string): void {
    const job = this.jobs.get(gateway);
    if (!job) return;
    const objects = this.objectsOf(job);
    const secret = ownObject(job.plan, objects, 'Secret');
    job.adminKey = (secret && adminKeyIn(secret)) ?? job.adminKey;
    const site = siteOf(job.plan, objects);
    const progress = this.unplanned.has(gateway) ? 'pending' : job.progress;
    const outcome = progress === 'done' ? site.outcome : progress;
    this.options.onChange(gateway, { ...site, adminKey: job.adminKey, outcome });
  }

  private plan(gateway: string): void {
    const [old, plan] = [this.jobs.get(gateway), this.options.planOf(gateway)];
    this.jobs.delete(gateway);
    if (old) this.gatewayByUid.delete(old.plan.gateway.uid);
    if (!plan) return;
    const kept = old?.plan.gateway.uid === plan.gateway.uid ? old : { applied: new Map() };
    this.jobs.set(gateway, { ...kept, plan, progress: 'pending' });
    this.gatewayByUid.set(plan.gateway.uid, gateway);
    this.publish(gateway);
  }

  private async work(gateway: string): Promise<void> {
    if (this.unplanned.delete(gateway)) this.plan(gateway);
    const job = this.jobs.get(gateway);
    if (!job) return;
    try {
      await this.carryOut(gateway, job);
      job.progress = 'done';
    } catch (error) {
      // Somebody wrote between our read and our write, most often a status.
      if (hasStatus(error, 409)) return this.queue.addAfter(gateway, CONFLICT_MS);
      job.progress = { reason: hasStatus(error, 422) ? 'InvalidParameters' : 'Pending', message: messageOf(error) };
      throw error;
    } finally {
      this.publish(gateway);
    }
  }

  /** The watch misses a Secret that has lost our label, and its pods still have that key. */
  private async storedKey({ gateway, name }: Plan): Promise<string | undefined> {
    const secret = await this.options.client.get(OWNED_KINDS.Secret, gateway.namespace, name);
    return secret && belongsTo(secret, gateway.uid) ? adminKeyIn(secret) : undefined;
  }

  /** Inner ports are used again, and a new listener's clients must not get the routes of the one that had it before. */
  private exposesTooSoon(gateway: string, plan: Plan, service: KubeObject | undefined): boolean {
    const ports = plan.is === 'wanted' ? newlyExposed(plan.blueprint, service) : [];
    return ports.some((port) => this.options.mayLagOn(gateway, port));
  }

  private async carryOut(gateway: string, job: Job): Promise<void> {
    const { client, log, mayWrite } = this.options;
    const { plan } = job;
    if (plan.is === 'frozen') return;
    let wanted: OwnedObject[] = [];
    if (plan.is === 'wanted') {
      job.adminKey ??= (await this.storedKey(plan)) ?? newAdminKey();
      wanted = objectsOf(plan.blueprint, job.adminKey, this.module);
    }
    const checkOffice = (): void => {
      if (!mayWrite() || !this.jobs.has(gateway)) throw new Error('this replica is not the leader');
    };
    const live = new Map(this.objectsOf(job).map((object) => [idOf(object), object]));
    for (const object of wanted) {
      const [id, digest] = [idOf(object), digestOf(JSON.stringify(object))];
      const seen = live.get(id);
      live.delete(id);
      if (seen && job.applied.get(id) === digest + versionOf(seen)) continue;
      if (object.kind === 'Service' && this.exposesTooSoon(gateway, plan, seen)) {
        this.queue.addAfter(gateway, LAGGING_MS);
        continue;
      }
      checkOffice();
      job.applied.set(id, digest + versionOf(await applyOwned(client, object, plan.gateway.uid)));
    }
    for (const [id, object] of live) {
      const { name, labels } = object.metadata;
      // `kubectl expose`, or a copy under another name, has our labels too.
      if (controllerOf(object)?.uid !== plan.gateway.uid || labels?.[NAME_LABEL] !== name) continue;
      checkOffice();
      await client.delete(OWNED_KINDS[object.kind as OwnedKind], object.metadata, { preconditions: object.metadata });
      log.info({ resource: gateway, object: id }, 'deleted what the Gateway no longer needs');
    }
  }
}
