import assert from 'node:assert/strict';
import { assertLocked, assertNoneDangles } from '../audit.ts';
import { LOCKED_PATH } from '../edits.ts';
import { isGuard, normal, referencesOf, type State, same, typeOf } from '../gateway-state.ts';
import { rulesFor, sourceOf } from '../precedence.ts';
import { routesFor } from '../router.ts';
import { addressesOf, settingsOf, storedShares } from './backends.ts';
import { certificateUnits } from './certificates.ts';
import {
  consumerUnits,
  currentKey,
  globalUnits,
  isUnreadable,
  metadataUnits,
  pluginSetUnits,
  protoUnits,
} from './plugin-holders.ts';
import { failedIf, type Health, Reading, type Unit, worst } from './reading.ts';
import { type RouteUnit, requestFor, routeUnits, streamUnits } from './routes.ts';

const labelledSource = (body: any): string => body.labels?.['apisix-operator/source'] ?? '';

/** What must be true of one gateway, by the manifests and the docs. */
export class Oracle {
  readonly #reading: Reading;
  readonly #state: State;
  readonly #routes: RouteUnit[];
  readonly #units: Unit[];

  constructor(manifests: any[], state: State, byHand: State) {
    this.#reading = new Reading(manifests, byHand);
    this.#state = state;
    this.#routes = routeUnits(this.#reading);
    const others = [
      streamUnits,
      certificateUnits,
      pluginSetUnits,
      globalUnits,
      consumerUnits,
      protoUnits,
      metadataUnits,
    ];
    this.#units = [...this.#routes, ...others.flatMap((read) => read(this.#reading))];
    for (const unit of this.#units) {
      const own = [...state].filter(([key, body]) => typeOf(key) === unit.type && this.#isFrom(unit.owner, body));
      unit.key ??=
        (own.find(([, body]) => !isGuard(body)) ?? own[0])?.[0] ?? `${unit.type}/ of ${sourceOf(unit.owner)}`;
    }
  }

  /** Whether the gateway must hold the key just as it is asked for. */
  isSound(key: string): boolean {
    return this.#units.some(
      (unit) =>
        this.#mustHold(unit) &&
        (unit.key === key || (typeOf(key) === 'upstreams' && this.#storedReferences(unit).includes(key))),
    );
  }

  /** `fleet` is what all the gateways hold: an upstream that one of them still uses is kept in each. */
  checkGateway(fleet: State[]): void {
    const [state, { byHand }] = [this.#state, this.#reading];
    for (const [key, body] of byHand)
      assert.deepEqual(normal(state.get(key)), normal(body), `${key} is not ours to touch`);
    assertNoneDangles(state);
    assertLocked(state);
    for (const unit of this.#units) this.#checkUnit(unit);
    this.#checkPrecedence();
    const used = new Set([...state].flatMap(([key, body]) => referencesOf(key, body)));
    for (const [key, body] of fleet.flatMap((other) => [...other]))
      for (const reference of referencesOf(key, body)) if (typeOf(reference) === 'upstreams') used.add(reference);
    for (const [key, body] of state) {
      if (byHand.has(key)) continue;
      assert(used.has(key) || this.#isAccountedFor(key, body), `${key} is left over`);
      if (typeOf(key) === 'upstreams' && !isGuard(body)) this.#checkNodes(key, body);
      if (/^(consumers|credentials)/.test(key)) this.#checkCredential(key, body);
    }
  }

  /** Whether this gateway can hold all of a resource, so that it is Ready. */
  readiness(owner: any): Health {
    if (isUnreadable(owner)) return 'failed';
    // Its upstreams can fail in ways that no object of its own shows.
    if (owner.kind === 'ApisixUpstream') return worst(settingsOf(this.#reading, owner).health, 'unsure');
    if (owner.kind === 'ApisixModel') return failedIf(!this.#reading.secret(owner.spec.keys[0].secretKeyRef.name)?.key);
    const units = this.#units.filter((unit) => unit.owner === owner);
    const needed = units.flatMap((unit) => this.#needs(unit));
    const all = [...units, ...this.#units.filter(({ key = '' }) => needed.includes(key))];
    return worst(
      ...all.map((unit) => worst(unit.health, failedIf(!this.#hasNeeds(unit)))),
      failedIf(units.some(({ flawed }) => flawed)),
    );
  }

  /** The custom resources of our class. */
  get reported(): any[] {
    return this.#reading.ours(...this.#reading.all.map(({ kind }) => kind).filter((kind) => /^Apisix/.test(kind)));
  }

  #isFrom(owner: any, body: any): boolean {
    return labelledSource(body) === sourceOf(owner);
  }

  #needs({ key = '', body }: Unit): string[] {
    return body ? referencesOf(key, body) : [];
  }

  /** An earlier version of what it refers to will do. */
  #hasNeeds(unit: Unit): boolean {
    const state = this.#state;
    return this.#needs(unit).every((key) => state.has(key) && !isGuard(state.get(key)));
  }

  #mustHold(unit: Unit): boolean {
    return unit.health === 'good' && this.#hasNeeds(unit);
  }

  #storedReferences({ key = '' }: Unit): string[] {
    return referencesOf(key, this.#state.get(key) ?? {});
  }

  #checkUnit(unit: Unit): void {
    const { key = '', type, owner, body } = unit;
    const live = this.#state.get(key);
    if (!this.#mustHold(unit)) {
      if (type !== 'routes') return;
      const guarded = [...this.#state.values()].some(
        (one) => isGuard(one) && this.#isFrom(owner, one) && same([one.hosts, one.uris], [body.hosts, body.uris]),
      );
      if (guarded) return;
      assert(live, `${key} has failed, and has neither an earlier version nor a guard`);
      const locked = isGuard(live) || live.plugins?.['key-auth'] || live.plugin_config_id;
      assert(locked || !body.uris.includes(LOCKED_PATH), `${key} stays open, though its failed version is locked`);
    } else if (!body) assert(!live, `${key} is there, though an older resource has all that it asks for`);
    else {
      assert(live, `${key} is missing`);
      // A gateway in etcd mode hides private keys.
      const { labels, priority, key: _, upstream_id, plugins: all, ...stored } = live;
      const { 'traffic-split': split, ...plugins } = all ?? {};
      if (body.plugins || Object.keys(plugins).length > 0) stored.plugins = plugins;
      if (upstream_id || split) stored.backends = storedShares(this.#state, key);
      if (stored.client) stored.client = { ...stored.client, ca: stored.client.ca.trim() };
      if (owner.kind === 'Ingress') stored.name = undefined;
      assert.deepEqual({ [key]: normal(stored) }, { [key]: normal(body) });
      assert(!(priority > 0), `${key} has a higher priority than its author gave it`);
      const marked = labels?.['apisix-operator'] === 'apisix' && this.#isFrom(owner, live) && !isGuard(live);
      assert(marked || type === 'global_rules', `${key} has the labels ${JSON.stringify(labels)}`);
    }
  }

  /** Only the order of priorities counts. What a failed rule has left may take a request, but ties with nothing sound. */
  #checkPrecedence(): void {
    const rules = this.#routes.map(({ rule }) => rule);
    const sound = this.#routes.filter((unit) => this.#mustHold(unit));
    for (const request of sound.flatMap(({ rule }) => requestFor(rule))) {
      const winners = rulesFor(rules, request);
      const wanted = sound.filter(({ rule }) => winners.includes(rule)).map(({ key }) => key);
      if (wanted.length < winners.length) continue;
      for (const key of routesFor(this.#state, request))
        assert(
          wanted.includes(key) || !sound.some((unit) => unit.key === key),
          `${key} may take ${JSON.stringify(request)} from ${wanted}`,
        );
    }
  }

  #isAccountedFor(key: string, body: any): boolean {
    if (this.#units.some((unit) => unit.key === key)) return true;
    const unsound = this.#units.filter((unit) => !this.#mustHold(unit));
    // An upstream may wait for a rule that is not out. That for a forbidden backend has no source.
    const idle = [...unsound, ...this.#units.filter((unit) => !unit.body)].flatMap(({ upstreams }) => upstreams ?? []);
    if (typeOf(key) === 'upstreams')
      return key.endsWith('_none') ? idle.length > 0 : idle.includes(labelledSource(body));
    if (typeOf(key) === 'global_rules') return isGuard(body) && unsound.some(({ type }) => type === 'global_rules');
    if (isGuard(body) && unsound.some(({ owner }) => this.#isFrom(owner, body))) return true;
    return this.#reading.all.some((owner) => isUnreadable(owner) && this.#isFrom(owner, body));
  }

  /** By its labels, as an upstream that only an earlier version uses is asked for by no manifest. */
  #checkNodes(key: string, body: any): void {
    const [kind, namespace = '', name = ''] = labelledSource(body).split('/');
    const target = new URLSearchParams(body.labels['apisix-operator/target']);
    if (kind !== 'Service' || target.get('via') !== 'endpoints') return;
    const addresses = addressesOf(this.#reading, namespace, name, target.get('port'), target.get('subset'));
    const hosts = Object.values<any>(body.nodes).map(({ host }) => host);
    assert.deepEqual({ [key]: hosts.sort() }, { [key]: addresses ?? [] });
  }

  #checkCredential(key: string, body: any): void {
    const live = body.plugins?.['key-auth']?.key;
    if (!live) return;
    const { spec } = this.#reading.find('ApisixConsumer', labelledSource(body).split('/')[2] ?? '') ?? {};
    const entry =
      typeOf(key) === 'consumers'
        ? spec?.authParameter
        : spec?.credentials?.find(({ name }: any) => key.endsWith(`/${name}`));
    assert.equal(live, currentKey(this.#reading, entry?.keyAuth), `${key} still has the revoked ${live}`);
  }
}

/** Ready must say whether every gateway holds all of the resource. */
export function checkStatus(oracles: Oracle[]): void {
  for (const owner of oracles[0]?.reported ?? []) {
    const source = sourceOf(owner);
    const ready = owner.status?.conditions?.find(({ type }: any) => type === 'Ready');
    assert.equal(ready?.observedGeneration, owner.metadata.generation, `${source} has no status for its generation`);
    assert.notEqual(ready.reason, 'GatewayUnavailable', `${source} still blames the gateway`);
    const health = worst(...oracles.map((oracle) => oracle.readiness(owner)));
    if (health !== 'unsure')
      assert.equal(ready.status, health === 'good' ? 'True' : 'False', `${source} says ${JSON.stringify(ready)}`);
  }
}
