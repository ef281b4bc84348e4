import { parentRefOf } from '../../api/gateway-api/common.ts';
import type { Condition, ParentRef, Resource, StatusEntry } from '../../api/objects.ts';
import { stamp } from './conditions.ts';
import type { Context } from './rule.ts';

/** A list in a status that all controllers share. */
export interface SharedList {
  field: 'parents' | 'ancestors';
  ref: 'parentRef' | 'ancestorRef';
  most: number;
}

export interface Statement {
  ref: ParentRef;
  conditions: Condition[];
}

export function identityOf(ref: unknown, own: string): string {
  const { group, kind, namespace = own, name, sectionName, port } = parentRefOf(ref);
  return JSON.stringify([group, kind, namespace, name, sectionName, port]);
}

export function saidIn({ field }: SharedList, { status }: Resource, controllerName: string | undefined): Condition[] {
  const entries = Array.isArray(status?.[field]) ? status[field] : [];
  return entries.flatMap((entry) => (entry?.controllerName === controllerName ? (entry.conditions ?? []) : []));
}

/** Every entry keeps its place, others' are untouched, and one of ours with no statement goes unless it `stays`. */
export function mergeEntries(
  list: SharedList,
  resource: Resource,
  statements: Statement[],
  stays: (ref: ParentRef) => boolean,
  { controllerName, now }: Context,
): StatusEntry[] {
  const { namespace } = resource.metadata;
  const unsaid = new Map(statements.map((one) => [identityOf(one.ref, namespace), one]));
  const entryOf = ({ ref, conditions }: Statement, before?: StatusEntry): StatusEntry => ({
    [list.ref]: ref,
    controllerName,
    conditions: stamp(conditions, before?.conditions, resource, now),
  });
  const seen = new Set<string>();
  const kept = (resource.status?.[list.field] ?? []).flatMap((entry) => {
    if (entry.controllerName !== controllerName) return entry;
    const identity = identityOf(entry[list.ref], namespace);
    if (seen.has(identity)) return [];
    seen.add(identity);
    const statement = unsaid.get(identity);
    unsaid.delete(identity);
    if (statement) return entryOf(statement, entry);
    return stays(parentRefOf(entry[list.ref])) ? entry : [];
  });
  return [...kept, ...[...unsaid.values()].map((one) => entryOf(one))].slice(0, list.most);
}
