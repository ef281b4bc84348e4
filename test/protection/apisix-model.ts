import assert from 'node:assert/strict';
import type { State } from '../model/gateway-state.ts';
import { routesFor } from '../model/router.ts';
import { CLIENT_CA } from './manifests.ts';
import { CLIENT_CERTIFICATE, type Passage, type Probe, protectionsIn, serverNamesFor } from './probes.ts';

// What APISIX does with a request, given what it stores. `make soak` holds this to the real one.

export interface Way extends Passage {
  route: string;
}

export const ofType = (state: State, type: string) =>
  [...state].filter(([key]) => key.startsWith(`${type}/`)).map(([, body]) => body);

function certificatesFor(state: State, host: string): any[] {
  const all = ofType(state, 'ssls').filter(({ status }) => status !== 0);
  const named = (name: string) => all.filter(({ snis, sni }) => (snis ?? [sni]).includes(name));
  return [...serverNamesFor(host), '*'].map(named).find((found) => found.length > 0) ?? [];
}

export function aborts(plugins: Record<string, any>): boolean {
  for (const [name, config] of Object.entries(plugins))
    assert(!config?._meta?.filter && !config?.abort?.vars, `the oracle does not know the conditions of ${name}`);
  const config = plugins['fault-injection'];
  return Boolean(config?.abort) && !config._meta?.disable;
}

function wayThrough(state: State, key: string): Way | undefined {
  const route = state.get(key);
  const shared = route.plugin_config_id ? state.get(`plugin_configs/${route.plugin_config_id}`) : {};
  const upstream = route.upstream_id ? state.get(`upstreams/${route.upstream_id}`) : route.upstream;
  const [node] = Object.values<any>(upstream?.nodes ?? []);
  if (!shared || !node) return undefined;
  // A route's plugin replaces that of its plugin config. Global rules run as well.
  const sets = [{ ...shared.plugins, ...route.plugins }, ...ofType(state, 'global_rules').map((one) => one.plugins)];
  return sets.some(aborts) ? undefined : { route: key, backend: node.host, protections: sets.flatMap(protectionsIn) };
}

function workOutFates(state: State, probe: Probe): (Way | undefined)[] {
  const certificates = probe.scheme === 'https' ? certificatesFor(state, probe.host) : [{}];
  const fates = certificates.flatMap(({ client }) =>
    routesFor(state, probe).map((key) => {
      const way = wayThrough(state, key);
      assert(!client?.skip_mtls_uri_regex, 'the oracle does not know skip_mtls_uri_regex');
      const protections = [...(way?.protections ?? []), ...(client ? [CLIENT_CERTIFICATE] : [])].sort();
      // The scenarios have one CA, so no client has a certificate from another.
      if (client && !client.ca.includes(CLIENT_CA.cert.trim())) return undefined;
      return way && { ...way, protections };
    }),
  );
  return fates.length > 0 ? fates : [undefined];
}

const known = new WeakMap<State, Map<Probe, (Way | undefined)[]>>();

/** All that may become of a request, as ties go either way. Undefined is a refusal. The state must not change. */
export function fatesOf(state: State, probe: Probe): (Way | undefined)[] {
  const byProbe = known.get(state) ?? new Map();
  if (!byProbe.has(probe)) known.set(state, byProbe.set(probe, workOutFates(state, probe)));
  return byProbe.get(probe);
}
