import type { State } from '../../model/gateway-state.ts';
import { routesFor } from '../../model/router.ts';
import { aborts, ofType, type Way } from '../apisix-model.ts';
import { CLIENT_CA } from '../manifests.ts';
import { CLIENT_CERTIFICATE, type Probe, protectionsIn } from '../probes.ts';
import { EXTERNAL_AUTH, VERIFIED_TLS } from './intent.ts';

// What APISIX with our module does with a request that arrives at one of its ports.

/** Request ids, by which routes share requests. No share that is drawn fits between two. */
const LOTS = ['000000', '600000', 'a00000', 'ffffff'];

/** Those of the narrowest name that the port has for a host. */
function certificatesFor(state: State, host: string, port: number): any[] {
  const labels = host.split('.');
  const names = [host, ...labels.map((_, n) => ['_', ...labels.slice(n + 1)].join('.'))];
  const all = ofType(state, 'ssls');
  const named = (name: string) => all.filter(({ snis }) => snis.includes(`${name}.${port}.port.invalid`));
  return names.map(named).find((found) => found.length > 0) ?? [];
}

/** The checks of each handshake that may happen. Undefined is one that fails, or a 421. */
function handshakes(state: State, { scheme, host, serverName = host }: Probe, port: number): (string[] | undefined)[] {
  if (scheme === 'http') return [[]];
  const meant = certificatesFor(state, host, port);
  return certificatesFor(state, serverName, port).map(({ listener, client }) => {
    if (!listener || (meant.length > 0 && meant.every((one) => one.listener !== listener))) return undefined;
    if (!client || client.skip_mtls_uri_regex) return [];
    return client.ca.includes(CLIENT_CA.cert.trim()) ? [CLIENT_CERTIFICATE] : undefined;
  });
}

function waysThrough(state: State, key: string, passed: string[]): (Way | undefined)[] {
  const { plugins = {}, upstream_id: own } = state.get(key);
  const upstreamAt = (id: string) => state.get(`upstreams/${id}`);
  const authorizers: any[] = plugins['operator-external-auth']?.backends ?? [];
  if (aborts(plugins) || authorizers.some((one) => !upstreamAt(one.upstream_id)?.nodes[0])) return [undefined];
  const shares: any[] = plugins['traffic-split']?.rules[0].weighted_upstreams ?? [{}];
  return shares.map(({ upstream_id = own }) => {
    const { nodes, scheme, tls } = upstreamAt(upstream_id) ?? {};
    const isVerified = ['https', 'grpcs'].includes(scheme) && tls?.verify?.ca?.includes(CLIENT_CA.cert.trim());
    const protections = [...passed, ...protectionsIn(plugins)];
    if (authorizers.length > 0) protections.push(EXTERNAL_AUTH);
    if (isVerified) protections.push(VERIFIED_TLS);
    return nodes?.[0] && { route: key, backend: nodes[0].host, protections: protections.sort() };
  });
}

/** All that may become of a request, by ties, lots and weights. Undefined is a refusal. */
export function fatesAt(state: State, probe: Probe, port: number): (Way | undefined)[] {
  const fates = handshakes(state, probe, port).flatMap((passed) => {
    if (!passed) return [undefined];
    const taken = new Set<string | undefined>();
    for (const lot of LOTS) {
      const variables = { server_port: String(port), scheme: probe.scheme, request_id: lot };
      const keys = routesFor(state, { ...probe, variables });
      for (const key of keys.length > 0 ? keys : [undefined]) taken.add(key);
      // The lowest lot meets every share, so if it is taken by a route that asks for none, all are.
      if (!keys.some((key) => state.get(key).vars?.some(([name]: string[]) => name === 'request_id'))) break;
    }
    return [...taken].flatMap((key) => (key ? waysThrough(state, key, passed) : [undefined]));
  });
  return fates.length > 0 ? fates : [undefined];
}
