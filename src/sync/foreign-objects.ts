import { canonicalJson } from '../apisix/compare.ts';
import type { Body, ObjectType } from '../apisix/objects.ts';
import { oneOrMany } from './coverage.ts';
import { byInstallation } from './installations/installations.ts';
import { bodyOf, type Version } from './version.ts';

/** The traffic that an object takes. APISIX settles two with the same footprint by load order. */
export function footprintsOf(type: ObjectType, body: Body): string[] {
  if (body.status === 0) return [];
  if (type === 'ssls') return oneOrMany(body.snis, body.sni).map((sni) => `the server name ${sni.toLowerCase()}`);
  if (type === 'stream_routes') return [`port ${body.server_port ?? 'any'} ${body.sni ?? ''}`.trim()];
  if (type !== 'routes' || body.service_id) return [];
  const conditions = [
    body.priority ?? 0,
    oneOrMany(body.methods).sort(),
    oneOrMany(body.remote_addrs, body.remote_addr),
    body.vars,
    body.filter_func,
  ];
  const hosts = oneOrMany(body.hosts, body.host);
  return (hosts.length > 0 ? hosts : ['']).flatMap((host) =>
    oneOrMany(body.uris, body.uri).map((uri) => `${host.toLowerCase()}${uri}\n${canonicalJson(conditions)}`),
  );
}

/** Other people's objects, by the traffic that they take. */
export class ForeignObjects {
  private readonly byFootprint = new Map<string, string>();

  private readonly priorities = new Map<string, number[]>();

  /** Those that other installations of this operator made, by the installation's name. */
  readonly installations: ReadonlyMap<string, Version[]>;

  constructor(others: Version[]) {
    this.installations = byInstallation(others);
    for (const other of others) {
      for (const slot of other.type === 'routes' ? other.slots : [])
        this.priorities.set(slot, [...(this.priorities.get(slot) ?? []), other.priority ?? 0]);
      for (const footprint of footprintsOf(other.type, bodyOf(other))) this.byFootprint.set(footprint, other.key);
    }
  }

  /** The highest priority under `priority` that one of their routes has in these slots. */
  priorityBelow(slots: readonly string[], priority: number): number | undefined {
    const lower = slots.flatMap((slot) => this.priorities.get(slot) ?? []).filter((other) => other < priority);
    return lower.length > 0 ? Math.max(...lower) : undefined;
  }

  /** Says who else takes traffic of this version. */
  contest(version: Version): string | undefined {
    if (this.byFootprint.size === 0) return undefined;
    const shared = footprintsOf(version.type, bodyOf(version)).find((footprint) => this.byFootprint.has(footprint));
    return shared && `${this.byFootprint.get(shared)} also serves ${shared.split('\n')[0]}`;
  }
}
