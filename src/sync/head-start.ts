import type { AdminClient, Change, Item } from '../apisix/admin-client.ts';
import { sameStored } from '../apisix/compare.ts';
import type { ApisixObject } from '../apisix/objects.ts';
import { asArray } from '../lib/json.ts';
import { isGuard } from './ownership.ts';

/** What one of our upstreams should be now, if that can be told from its labels and the lists alone. */
export type Preview = (upstream: ApisixObject) => ApisixObject | undefined;

const itemOf = ({ type, id, body }: ApisixObject): Item => ({ type, id, json: JSON.stringify(body) });

/**
 * Writes the endpoint changes that were missed while no operator ran, ahead of the translation of every resource.
 * An upstream goes out, whole, only if it has other nodes now. The rest, and any refusal, is left to the sync.
 * Returns what it wrote.
 */
export async function refreshEndpoints(
  client: AdminClient,
  upstreams: ApisixObject[],
  preview: Preview,
): Promise<Change[]> {
  const fresh = new Map<ApisixObject, ApisixObject>();
  for (const stored of upstreams) {
    const wanted = stored.body.nodes && !isGuard(stored.body) ? preview(stored) : undefined;
    const nodes = asArray(wanted?.body.nodes);
    if (!wanted || nodes.length === 0 || sameStored(nodes, stored.body.nodes)) continue;
    // Older releases add defaults to nodes too, and only the gateway's client knows which.
    if (!client.matches(wanted, stored.body)) fresh.set(stored, wanted);
  }
  if (fresh.size === 0) return [];

  const changes = [...fresh.values()].map(itemOf);
  const held = (): Item[] => upstreams.map((stored) => itemOf(fresh.get(stored) ?? stored));
  const written: Change[] = [];
  while (changes.length > 0) {
    const batch = changes.splice(0, client.batchSize);
    const refused = await client.write(batch, held);
    for (const change of batch)
      if (client.traits.atomic ? refused.size === 0 : !refused.has(change)) written.push(change);
  }
  return written;
}
