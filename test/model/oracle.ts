import assert from 'node:assert/strict';
import { isCustomKind } from '../../src/api/kinds.ts';
import { trim } from '../../src/api/trim.ts';
import { Engine, type EngineOptions } from '../../src/engine/engine.ts';
import { Store } from '../../src/engine/store.ts';
import { createLog } from '../../src/lib/log.ts';
import { assertLocked, assertNoneDangles } from './audit.ts';
import { FOREIGN, LOCKED_PATH, METADATA_CONFIGMAP, REFUSED } from './edits.ts';
import { isGuard, normal, referencesOf, type State, typeOf } from './gateway-state.ts';

export const ENGINE_OPTIONS: EngineOptions = {
  installation: 'apisix',
  ingressClass: 'apisix',
  namespace: 'default',
  pluginMetadata: METADATA_CONFIGMAP,
};

/** A gateway in etcd mode hides private keys, and the operator notes their digest instead. */
function visible(type: string, body: any): any {
  const { 'apisix-operator/digest': _, ...labels } = body.labels ?? {};
  const hidden = type === 'ssls' ? { key: undefined } : { tls: body.tls && { ...body.tls, client_key: undefined } };
  return normal({ ...body, labels, ...hidden });
}

/** What must be true of a gateway and of status, by a translation of these manifests that has seen no other. */
export class Oracle {
  readonly #manifests: any[];
  readonly #engine: Engine;

  constructor(manifests: any[]) {
    this.#manifests = manifests;
    const store = new Store();
    for (const manifest of manifests) store.set(trim(manifest.kind, manifest));
    this.#engine = new Engine(store, ENGINE_OPTIONS, createLog('error'));
    this.#engine.flush();
  }

  /** Whether the gateway can hold the wanted version, beside the objects made by hand. */
  isSound(key: string, state: State, byHand: State): boolean {
    const want = this.#engine.desired.get(key);
    if (!want || want.failure || byHand.has(key)) return false;
    const { json, id } = want.version;
    const contested =
      /^(consumers|credentials)/.test(key) && JSON.parse(json).plugins?.['key-auth']?.key === FOREIGN.key;
    if (byHand.size > 0 && (contested || json.includes(`"${FOREIGN.plugin}"`))) return false;
    if (REFUSED.some((word) => word === id || json.includes(`"${word}"`))) return false;
    return referencesOf(key, JSON.parse(json)).every(
      (reference) => state.has(reference) && !isGuard(state.get(reference)) && !byHand.has(reference),
    );
  }

  /** `fleet` is what all the gateways hold: an upstream that one of them still uses is kept in each. */
  checkGateway(state: State, byHand: State, fleet: State[]): void {
    const { desired } = this.#engine;
    for (const [key, body] of byHand)
      assert.deepEqual(normal(state.get(key)), normal(body), `${key} is not ours to touch`);
    assertNoneDangles(state);
    assertLocked(state);
    for (const key of desired.keys()) {
      const [type, live, wanted] = [typeOf(key), state.get(key), JSON.parse(desired.get(key)?.version.json ?? '')];
      if (this.isSound(key, state, byHand)) {
        assert(live, `${key} is missing`);
        assert.deepEqual({ [key]: visible(type, live) }, { [key]: visible(type, wanted) });
      } else if (type === 'routes' && wanted.uris) {
        assert(live, `${key} has failed, and has neither an earlier version nor a guard`);
        const locked = isGuard(live) || live.plugins?.['key-auth'] || live.plugin_config_id;
        assert(locked || !wanted.uris.includes(LOCKED_PATH), `${key} stays open, though its failed version is locked`);
      }
    }
    const used = new Set([...state].flatMap(([key, body]) => referencesOf(key, body)));
    for (const [key, body] of fleet.flatMap((other) => [...other]))
      for (const reference of referencesOf(key, body)) if (typeOf(reference) === 'upstreams') used.add(reference);
    for (const [key, body] of state) {
      if (byHand.has(key)) continue;
      const kept = used.has(key) || desired.isFrozen(body.labels?.['apisix-operator/source']);
      assert(desired.get(key) || kept, `${key} is left over`);
      if (typeOf(key) === 'upstreams' && !isGuard(body)) this.#checkNodes(key, body);
      if (/^(consumers|credentials)/.test(key)) this.#checkCredential(key, body);
    }
  }

  /** Ready must say whether every gateway holds all of the resource. */
  checkStatus(gateways: { state: State; byHand: State }[]): void {
    const { desired, reports } = this.#engine;
    for (const { kind, metadata, status } of this.#manifests.filter(({ kind }) => isCustomKind(kind))) {
      const source = `${kind}/${metadata.namespace ?? ''}/${metadata.name}`;
      const ready = status?.conditions?.find(({ type }: any) => type === 'Ready');
      const report = reports.get(source);
      if (!report) continue;
      assert.equal(ready?.observedGeneration, metadata.generation, `${source} has no status for its generation`);
      const keys = desired.of(source).flatMap(({ version }) => [version.key, ...version.references]);
      const sound =
        report.problems.every(({ reason }) => reason === 'Warning') &&
        gateways.every(({ state, byHand }) => keys.every((key) => this.isSound(key, state, byHand)));
      // Its upstreams can fail in ways that no object of its own shows.
      if (kind === 'ApisixUpstream' && sound) continue;
      assert.equal(ready.status, sound ? 'True' : 'False', `${source} says ${JSON.stringify(ready)}`);
      assert.notEqual(ready.reason, 'GatewayUnavailable', `${source} still blames the gateway`);
    }
  }

  #find(kind: string, namespace: string, name: string): any {
    return this.#manifests.find(
      ({ metadata, ...one }) => one.kind === kind && metadata.namespace === namespace && metadata.name === name,
    );
  }

  /** From the manifests themselves, as an upstream that only an earlier version uses is in no translation. */
  #checkNodes(key: string, { labels, nodes }: any): void {
    const [kind, namespace, name] = labels['apisix-operator/source'].split('/');
    const target = new URLSearchParams(labels['apisix-operator/target']);
    if (kind !== 'Service' || target.get('via') !== 'endpoints') return;
    const [port] = this.#find('Service', namespace, name)?.spec.ports ?? [];
    const subsets = this.#find('ApisixUpstream', namespace, name)?.spec.subsets;
    const inSubset = ({ targetRef }: any) =>
      subsets && this.#find('Pod', namespace, targetRef.name)?.metadata.labels.version === target.get('subset');
    const addresses = this.#manifests
      .filter(({ kind, metadata }) => kind === 'EndpointSlice' && metadata.namespace === namespace)
      .filter(({ metadata }) => metadata.labels['kubernetes.io/service-name'] === name)
      .flatMap(({ endpoints }) => endpoints ?? [])
      .filter((endpoint) => endpoint.conditions.ready && (!target.has('subset') || inSubset(endpoint)))
      .filter(() => [port?.name, String(port?.port)].includes(target.get('port')))
      .map(({ addresses }) => addresses[0]);
    const hosts = Object.values<any>(nodes).map(({ host }) => host);
    assert.deepEqual({ [key]: hosts.sort() }, { [key]: [...new Set(addresses)].sort() });
  }

  #checkCredential(key: string, { labels, plugins }: any): void {
    const live = plugins?.['key-auth']?.key;
    if (!live) return;
    const [, namespace, name] = labels['apisix-operator/source'].split('/');
    const { spec } = this.#find('ApisixConsumer', namespace, name) ?? {};
    const entry =
      typeOf(key) === 'consumers'
        ? spec?.authParameter
        : spec?.credentials?.find(({ name }: any) => key.endsWith(`/${name}`));
    const { value, secretRef } = entry?.keyAuth ?? {};
    const current = value?.key ?? atob(this.#find('Secret', namespace, secretRef?.name)?.data?.key ?? '');
    assert.equal(live, current, `${key} still has the revoked ${live}`);
  }
}
