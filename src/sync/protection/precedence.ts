import type { ObjectType } from '../../apisix/objects.ts';
import { type Coverage, goesBefore, overlaps } from '../coverage.ts';
import { sharedSetOf, type Version } from '../version.ts';

/** Of these, APISIX picks one for a request, a handshake or a connection. */
const PICKED: ObjectType[] = ['routes', 'ssls', 'stream_routes'];
/** A request must get past these, whichever route it then takes. */
const BEFORE_ROUTES: ObjectType[] = ['global_rules', 'plugin_configs', 'ssls'];

export const isPicked = (type: ObjectType): boolean => PICKED.includes(type);

/** Whether a change to such an object can change who gets a request. Shared plugins can only while they are in use. */
export function isRolledOut(type: ObjectType, used: boolean): boolean {
  return isPicked(type) || type === 'global_rules' || (type === 'plugin_configs' && used);
}

/** Whether it lets some requests through. */
export const serves = (version: Version): boolean => isPicked(version.type) && !version.guard;

/** Whether it may keep some out. */
export function closes(version: Version): boolean {
  return version.guard || version.protects.length > 0 || sharedSetOf(version) !== undefined;
}

/** Whether the two have a say in the same traffic. */
export function meet(a: ObjectType, b: ObjectType): boolean {
  return (a === 'stream_routes') === (b === 'stream_routes');
}

/** Whether some request in these parts of two objects meets `a` first. */
export function comesBefore(a: Version, partOfA: Coverage, b: Version, partOfB: Coverage, winsSlot: boolean): boolean {
  if (a.type === b.type) return isPicked(a.type) && goesBefore(partOfA, partOfB, winsSlot);
  return b.type === 'routes' && BEFORE_ROUTES.includes(a.type) && overlaps(partOfA, partOfB);
}
