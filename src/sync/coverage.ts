import { canonicalJson } from '../apisix/compare.ts';
import type { Body, ObjectType } from '../apisix/objects.ts';
import { unique } from '../lib/json.ts';
import { nameBehind } from '../model/certificate.ts';

/** The requests, handshakes or connections that an object has a say in. */
export interface Coverage {
  /** `host path`: the lists of APISIX's router that it is in. No host is any, and a path ends at its first "*". */
  slots: readonly string[];
  methods?: readonly string[];
  /** Whatever else narrows it, as text that is equal for equal conditions. */
  conditions?: string;
}

export const NOTHING: Coverage = { slots: [] };
const EVERYTHING: Coverage = { slots: [' *'] };

export const oneOrMany = (many: unknown, one?: unknown): string[] => [many ?? one ?? []].flat().map(String);

export const prefixOf = (path: string): string => (path.includes('*') ? path.slice(0, path.indexOf('*') + 1) : path);

function slotsOf(hosts: string[], paths: string[]): string[] {
  const prefixes = paths.map(prefixOf);
  const slots = (hosts.length > 0 ? hosts : ['']).flatMap((host) =>
    prefixes.map((path) => [host.toLowerCase(), path].join(' ')),
  );
  return slots.length > 1 ? unique(slots) : slots;
}

export function coverageOf(type: ObjectType, body: Body): Coverage {
  if (type === 'global_rules' || type === 'plugin_configs') return EVERYTHING;
  if (type === 'stream_routes') return { slots: slotsOf(oneOrMany(body.sni), [String(body.server_port ?? '*')]) };
  if (type === 'ssls')
    return body.snis || body.sni ? { slots: slotsOf(oneOrMany(body.snis, body.sni).map(nameBehind), ['*']) } : NOTHING;
  if (type !== 'routes') return NOTHING;
  const paths = oneOrMany(body.uris, body.uri);
  const goesOn = paths.some((path) => path.slice(0, -1).includes('*'));
  const conditions = [body.vars, body.remote_addrs, body.filter_func, goesOn ? paths : undefined];
  return {
    slots: slotsOf(oneOrMany(body.hosts, body.host), paths),
    methods: body.methods ? oneOrMany(body.methods) : undefined,
    conditions: conditions.some(Boolean) ? canonicalJson(conditions) : undefined,
  };
}

export const hostOf = (slot: string): string => slot.slice(0, slot.indexOf(' '));
export const pathOf = (slot: string): string => slot.slice(slot.indexOf(' ') + 1);

function hostIncludes(wide: string, narrow: string): boolean {
  return wide === narrow || wide === '' || (wide[0] === '*' && narrow !== '' && narrow.endsWith(wide.slice(1)));
}

function pathIncludes(wide: string, narrow: string): boolean {
  return wide === narrow || (wide.endsWith('*') && narrow.startsWith(wide.slice(0, -1)));
}

/** Of two slots with requests in common, -1 if APISIX tries the first before the second: by host, then by path. */
function orderOf(a: string, b: string): -1 | 0 | 1 | undefined {
  const [hostA, hostB, pathA, pathB] = [hostOf(a), hostOf(b), pathOf(a), pathOf(b)];
  if (!hostIncludes(hostA, hostB) && !hostIncludes(hostB, hostA)) return undefined;
  if (!pathIncludes(pathA, pathB) && !pathIncludes(pathB, pathA)) return undefined;
  if (hostA !== hostB) return hostIncludes(hostB, hostA) ? -1 : 1;
  return pathA === pathB ? 0 : pathIncludes(pathB, pathA) ? -1 : 1;
}

function shareMethod({ methods: a }: Coverage, { methods: b }: Coverage): boolean {
  return !a || !b || a.some((method) => b.includes(method));
}

/** Whether they may have a request in common. Conditions are taken to hold. */
export function overlaps(a: Coverage, b: Coverage): boolean {
  return shareMethod(a, b) && a.slots.some((one) => b.slots.some((other) => orderOf(one, other) !== undefined));
}

/** Whether `a` may get a request that `b` would take too. `winsSlot` says so for a slot that both are in. */
export function goesBefore(a: Coverage, b: Coverage, winsSlot: boolean): boolean {
  const isFirst = (order: number | undefined): boolean => order === -1 || (order === 0 && winsSlot);
  return shareMethod(a, b) && a.slots.some((one) => b.slots.some((other) => isFirst(orderOf(one, other))));
}

function asksNoMore(a: Coverage, b: Coverage): boolean {
  if (a.conditions !== undefined && a.conditions !== b.conditions) return false;
  return !a.methods || (b.methods?.every((method) => a.methods?.includes(method)) ?? false);
}

/** The part of `a` that `b` may not take in the same slots. */
export function beyond(a: Coverage, b: Coverage | undefined): Coverage {
  if (!b || !asksNoMore(b, a)) return a;
  const taken = new Set(b.slots);
  return { slots: a.slots.filter((slot) => !taken.has(slot)), methods: a.methods };
}

/** Whether `wide` surely matches every request that `narrow` does, in whichever slot. */
export function includes(wide: Coverage, narrow: Coverage): boolean {
  const isInside = (slot: string): boolean =>
    wide.slots.some((one) => hostIncludes(hostOf(one), hostOf(slot)) && pathIncludes(pathOf(one), pathOf(slot)));
  return asksNoMore(wide, narrow) && narrow.slots.every(isInside);
}
