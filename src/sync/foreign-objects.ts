import { canonicalJson } from '../apisix/compare.ts';
import type { Body, ObjectType } from '../apisix/objects.ts';
import { bodyOf, type Version } from './version.ts';

const either = (many: unknown, one: unknown): string[] => [many ?? one ?? []].flat().map(String);

/** The traffic that an object takes. APISIX settles two with the same footprint by load order. */
export function footprintsOf(type: ObjectType, body: Body): string[] {
  if (body.status === 0) return [];
  if (type === 'ssls') return either(body.snis, body.sni).map((sni) => `the server name ${sni.toLowerCase()}`);
  if (type === 'stream_routes') return [`port ${body.server_port ?? 'any'} ${body.sni ?? ''}`.trim()];
  if (type !== 'routes' || body.service_id) return [];
  const conditions = [
    body.priority ?? 0,
    either(body.methods, []).sort(),
    either(body.remote_addrs, body.remote_addr),
    body.vars,
    body.filter_func,
  ];
  const hosts = either(body.hosts, body.host);
  return (hosts.length > 0 ? hosts : ['']).flatMap((host) =>
    either(body.uris, body.uri).map((uri) => `${host.toLowerCase()}${uri}\n${canonicalJson(conditions)}`),
  );
}

/** Other people's objects, by the traffic that they take. */
export class ForeignObjects {
  private readonly byFootprint = new Map<string, string>();

  constructor(others: Version[]) {
    for (const other of others) {
      for (const footprint of footprintsOf(other.type, bodyOf(other))) this.byFootprint.set(footprint, other.key);
    }
  }

  /** Says who else takes traffic of this version. */
  contest(version: Version): string | undefined {
    if (this.byFootprint.size === 0) return undefined;
    const shared = footprintsOf(version.type, bodyOf(version)).find((footprint) => this.byFootprint.has(footprint));
    return shared && `${this.byFootprint.get(shared)} also serves ${shared.split('\n')[0]}`;
  }
}
