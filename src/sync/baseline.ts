import type { AdminClient, Snapshot } from '../apisix/admin-client.ts';
import { objectKey } from '../apisix/objects.ts';
import { isMarked } from './ownership.ts';
import { objectOf, type Version, versionOf } from './version.ts';
import type { View } from './view.ts';

/** The keys at which a gateway, as just read, is not what it was thought to be, each with what it holds there. */
export function differences(
  { desired, liveState }: View,
  client: AdminClient,
  { objects, unchanged = [] }: Snapshot,
): Map<string, Version | undefined> {
  const found = new Map<string, Version | undefined>();
  for (const { key } of liveState.all()) found.set(key, undefined);
  for (const { type, id } of unchanged) found.delete(objectKey(type, id));
  for (const object of objects) {
    const key = objectKey(object.type, object.id);
    const known = liveState.get(key);
    const want = desired.get(key);
    const same = [known, want?.failure ? undefined : want?.version].find(
      (one) => one && client.matches(objectOf(one), object.body),
    );
    if (same && same === known) {
      found.delete(key);
      continue;
    }
    const version = same ?? versionOf(object, desired.installation);
    // An edit by hand may have dropped our labels, which does not make the object someone else's.
    const unlabelled = known?.owner === 'ours' && !isMarked(object.body);
    found.set(key, unlabelled ? { ...version, owner: 'ours', source: known.source } : version);
  }
  return found;
}
