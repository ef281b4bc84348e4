import { crc32 } from 'node:zlib';
import type { Body } from '../../apisix/objects.ts';
import { asArray } from '../../lib/json.ts';
import { credentialId } from '../../model/names.ts';
import type { LiveState } from '../live-state.ts';
import { bodyOf, type Version } from '../version.ts';

// How to read what the Go controller wrote.

/** The resource that a route was made from: 2.x labels it, and 1.8 names it. */
export function sourceOfRoute({ labels = {}, name }: Body): string {
  if (labels['k8s/kind']) return `${labels['k8s/kind']}/${labels['k8s/namespace']}/${labels['k8s/name']}`;
  const ingress = /^ing_([^_]+)_([^_]+)_[0-9a-f]{0,8}$/.exec(String(name));
  const [, namespace, resource] = ingress ?? /^([^_]+)_([^_]+)_/.exec(String(name)) ?? [];
  return namespace ? `${ingress ? 'Ingress' : 'ApisixRoute'}/${namespace}/${resource}` : '';
}

/** 1.8 names the routes of an HTTPRoute as it would those of an ApisixRoute whose rules are called `0-0` and so on. */
export function mayBeOfGatewayApi({ labels, name }: Body): boolean {
  return !labels?.['k8s/kind'] && /^[^_]+_[^_]+_\d+-\d+$/.test(String(name));
}

/** Global rules carry no mark. 2.x names one for its plugin, and 1.8 for its resource, which is one of `sources`. */
export function isLegacyGlobalRule({ id, exclusives }: Version, sources: (string | undefined)[]): boolean {
  const idOf = (source = ''): string => crc32(source.split('/').slice(1).filter(Boolean).join('_')).toString(16);
  return exclusives.includes(`global ${id}`) || sources.some((source) => source && idOf(source) === id);
}

/** The same by the id's shape alone, for when the resource may be gone. */
export function mayBeLegacyGlobalId(id: string, plugin: string): boolean {
  return id === plugin || /^[0-9a-f]{1,8}$/.test(id);
}

/** A credential carries no mark, but 2.x makes its id of its name. */
export function isLegacyCredential(version: Version): boolean {
  const [user = ''] = version.id.split('/');
  return version.type === 'credentials' && version.id === credentialId(user, String(bodyOf(version).name));
}

export const isGatewayRoute = (source = ''): boolean => /^(HTTP|GRPC)Route\//.test(source);

/** Equal for a route of theirs and a route of ours that come from one rule, or one path, of the same resource. */
export function ruleOf(source: string, route: Body, liveState: LiveState): string {
  const path = String(asArray(route.uris)[0]).replace(/\/?\*?$/, '');
  const patterns = asArray(route.vars).filter((condition) => asArray(condition)[0] === 'uri');
  // Theirs tell a rule by its position and spell its pattern otherwise, so all rules of one path count as one.
  if (isGatewayRoute(source)) return patterns.length > 0 ? 'pattern' : path;
  if (!source.startsWith('Ingress/')) return String(route.name);
  const service = route.service_id ? liveState.get(`services/${route.service_id}`) : undefined;
  const host = route.hosts ?? route.host ?? (service && bodyOf(service).hosts) ?? '';
  return JSON.stringify([String(host).toLowerCase(), path, patterns]);
}

/** How many of the upstreams that it leads to have no nodes, and so answer 503. */
export function emptyUpstreams(version: Version | undefined, find: (key: string) => Version | undefined): number {
  if (!version) return 1;
  if (version.type !== 'upstreams') {
    const next = version.references.filter((key) => /^(upstreams|services)\//.test(key));
    return next.reduce((sum, key) => sum + emptyUpstreams(find(key), find), 0);
  }
  const { nodes, discovery_type } = bodyOf(version);
  return discovery_type || Object.keys(nodes ?? {}).length > 0 ? 0 : 1;
}

/** The same, where a route of Gateway API that only answers with an error counts as one. */
export function failingShares(route: Version, find: (key: string) => Version | undefined): number {
  const { upstream_id, service_id, plugins } = bodyOf(route);
  const refuses = !upstream_id && !service_id && plugins?.['fault-injection'] !== undefined;
  return refuses ? 1 : emptyUpstreams(route, find);
}
