import { randomUUID } from 'node:crypto';
import pLimit from 'p-limit';
import { Pool } from 'undici';
import { trim } from '../src/api/trim.ts';
import { entryJson, SECTIONS } from '../src/apisix/document.ts';
import { Engine } from '../src/engine/engine.ts';
import { Store } from '../src/engine/store.ts';
import { createLog } from '../src/lib/log.ts';
import type { Version } from '../src/sync/version.ts';
import type { Gateway } from '../test/cluster/gateway.ts';
import type { KubeApi } from '../test/cluster/kube-api.ts';
import { collectionPath, idOf } from '../test/cluster/kube-paths.ts';
import type { Subject } from './subject.ts';
import { readyStatus, type Workload } from './workload.ts';

const AT_ONCE = 16;
const TYPES = ['upstreams', 'ssls', 'consumers', 'routes'] as const;
const KINDS = ['ApisixRoute', 'ApisixConsumer', 'ApisixTls', 'Service', 'EndpointSlice', 'Secret'];

/** A bare client that makes the operator's gateway writes. It knows them beforehand: translating is never timed. */
export class Floor implements Subject {
  readonly #engine = new Engine(
    new Store(),
    { installation: 'apisix', ingressClass: 'apisix', namespace: 'default' },
    createLog('error'),
  );
  readonly #changed = new Set<string>();
  readonly #entries = new Map<string, Map<string, string>>(TYPES.map((type) => [type, new Map()]));
  readonly #versions = new Map<string, number>([...SECTIONS, 'secrets', 'plugins'].map((name) => [name, 0]));
  readonly #pool: Pool;
  #unsent: Version[];
  #stopped = false;

  constructor(
    readonly gateway: Gateway,
    readonly workload: Workload,
    adminUrl: string,
    /** With one, it also writes statuses, and lists on a restart. */
    readonly api?: KubeApi,
  ) {
    this.#pool = new Pool(adminUrl, { connections: AT_ONCE });
    this.#engine.desired.on('changed', (key) => this.#changed.add(key));
    this.#unsent = this.#translate(workload.all);
  }

  async coldStart(): Promise<void> {
    await this.#write(this.#unsent.splice(0));
    const resources = this.workload.objects.filter(({ kind }) => kind.startsWith('Apisix'));
    await pLimit(AT_ONCE).map(resources, async (resource) => {
      await this.api?.patch(resource.kind, idOf(resource), { status: readyStatus(resource) }, 'status');
    });
  }

  prepare(object: any): () => Promise<void> {
    const versions = this.#translate([object]);
    return async () => (this.#stopped ? void this.#unsent.push(...versions) : this.#write(versions));
  }

  async stop(): Promise<void> {
    this.#stopped = true;
  }

  async restart(): Promise<void> {
    this.#stopped = false;
    const paths = this.gateway.mode === 'etcd' ? TYPES : ['configs'];
    await Promise.all([
      ...KINDS.map((kind) => this.api?.call('GET', collectionPath(kind))),
      ...paths.map(async (path) => JSON.parse(await this.#call('GET', path))),
    ]);
    await this.#write(this.#unsent.splice(0));
  }

  #translate(objects: any[]): Version[] {
    this.#changed.clear();
    for (const object of objects) this.#engine.store.set(trim(object.kind, object));
    this.#engine.flush();
    return [...this.#changed].flatMap((key) => this.#engine.desired.get(key)?.version ?? []);
  }

  async #write(versions: Version[]): Promise<void> {
    if (this.gateway.mode === 'standalone') return this.#push(versions);
    for (const type of TYPES) {
      await pLimit(AT_ONCE).map(
        versions.filter((version) => version.type === type),
        (version) => this.#call('PUT', `${type}/${version.id}`, entryJson(version)),
      );
    }
  }

  async #push(versions: Version[]): Promise<void> {
    const now = Date.now();
    for (const version of versions) this.#entries.get(version.type)?.set(version.id, entryJson(version, now));
    const sections = [...new Set(versions.map(({ type }) => type))];
    for (const section of sections) this.#versions.set(section, now);
    const fields = [
      ...[...this.#versions].map(([name, version]) => `"${name}_conf_version":${version}`),
      ...sections.map((name) => `"${name}":[${[...(this.#entries.get(name)?.values() ?? [])].join()}]`),
    ];
    await this.#call('PUT', 'configs', `{${fields.join()}}`, { 'x-digest': randomUUID() });
  }

  async #call(method: string, path: string, body?: string, headers?: object): Promise<string> {
    const options = {
      method,
      path: `/apisix/admin/${path}`,
      body,
      headers: { 'x-api-key': this.gateway.adminKey, ...headers },
    };
    const response = await this.#pool.request(options);
    const text = await response.body.text();
    if (response.statusCode >= 300) throw new Error(`${method} ${path}: ${response.statusCode} ${text.slice(0, 300)}`);
    return text;
  }
}
