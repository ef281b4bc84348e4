import type { Operator } from '../e2e/support/operator.ts';
import type { World } from '../e2e/support/world.ts';
import { sourceOf } from '../model/precedence.ts';
import type { Stage } from '../protection/play.ts';
import type { SecretAccess } from '../protection/scenario.ts';
import type { Tap } from '../protection/tap.ts';

const ACCOUNT = 'operator';
const apiVersion = 'rbac.authorization.k8s.io/v1';
const CORE = ['services', 'endpoints', 'pods', 'configmaps', 'namespaces', 'events'];
const GROUPS = ['apisix.apache.org', 'gateway.networking.k8s.io'].concat(
  ['networking', 'discovery', 'coordination', 'events'].map((group) => `${group}.k8s.io`),
);

/** The real API server, and the operator as a process. */
export class InCluster implements Stage {
  readonly atomic = false;
  // The calm is longer than any wait of the operator between two writes that belong together.
  readonly ticks = { calm: 50, patience: 1000 };
  readonly #manifests = new Map<string, any>();
  #operator?: Operator;
  #starts = 0;

  constructor(readonly world: World) {}

  async prepare(): Promise<void> {
    const { api } = this.world;
    const metadata = { name: ACCOUNT };
    await api.create({ kind: 'ServiceAccount', metadata: { ...metadata, namespace: 'default' } });
    await this.setSecrets('normal');
    const roleRef = { apiGroup: 'rbac.authorization.k8s.io', kind: 'ClusterRole', name: ACCOUNT };
    const subjects = [{ kind: 'ServiceAccount', name: ACCOUNT, namespace: 'default' }];
    await this.world.apply({ apiVersion, kind: 'ClusterRoleBinding', metadata, roleRef, subjects });
  }

  /** Leaves the cluster as the next scenario expects it. */
  async clear(): Promise<void> {
    const drawn = [...this.#manifests.values()].filter(({ kind }) => !/^(Service|EndpointSlice)$/.test(kind));
    await this.change([], drawn);
    await this.setSecrets('normal');
  }

  async change(applied: any[], deleted: any[]): Promise<any[]> {
    const { api } = this.world;
    for (const manifest of applied) this.#manifests.set(sourceOf(manifest), await api.apply(manifest));
    for (const manifest of deleted)
      if (this.#manifests.delete(sourceOf(manifest))) await api.delete(manifest.kind, manifest.metadata.name);
    return [...this.#manifests.values()];
  }

  async start({ url, gateway }: Tap, capacity: number | undefined): Promise<void> {
    const { cluster } = this.world;
    this.#operator = await this.world.startOperator({
      adminUrl: url,
      kubeconfig: cluster.writeKubeconfig({ token: await cluster.tokenFor(ACCOUNT) }),
      // With a Lease of its own, it need not wait out that of the one that was killed.
      args: ['--election-id', `run-${this.#starts++}`, ...(capacity ? ['--standalone-capacity', `${capacity}`] : [])],
      env: { APISIX_ADMIN_KEY: gateway.adminKey },
      waitFor: '/healthz',
    });
  }

  async stop(): Promise<void> {
    await this.#operator?.stop();
  }

  /** An API server cannot be made slow for Secrets alone, so a slow one is denied too. */
  async setSecrets(access: SecretAccess): Promise<void> {
    const rules = [
      { apiGroups: GROUPS, resources: ['*'], verbs: ['*'] },
      { apiGroups: [''], resources: CORE, verbs: ['*'] },
      { apiGroups: [''], resources: ['secrets'], verbs: ['list', 'watch', ...(access === 'normal' ? ['get'] : [])] },
    ];
    await this.world.apply({ apiVersion, kind: 'ClusterRole', metadata: { name: ACCOUNT }, rules });
  }

  async activity(): ReturnType<Stage['activity']> {
    const passes = async (path: string) => (await this.#operator?.get(path))?.status === 200;
    if (!(await passes('/apisix/healthz'))) return 'gatewayUnavailable';
    return (await passes('/readyz')) ? 'idle' : 'busy';
  }
}
