import { onTestFinished } from 'vitest';
import type { Change, Item } from '../../../src/apisix/admin-client.ts';
import { connect } from '../../../src/apisix/connect.ts';
import { type Access, Transport } from '../../../src/apisix/transport.ts';

export const put = (type: any, id: string, body: object): Item => ({ type, id, json: JSON.stringify(body) });
export const remove = (type: any, id: string): Change => ({ type, id });

/** A client that has read the gateway and keeps track of what it holds, as a sync does. It ends with the test. */
export async function openClient(url: string, access: Access, capacity?: number) {
  const transport = new Transport(url, access);
  onTestFinished(() => transport.close());
  const gateway = await connect(transport, capacity);
  const { objects } = await gateway.read();
  let held = objects.map(({ type, id, body }) => put(type, id, body));
  const after = (changes: Change[]) => [
    ...held.filter((item) => !changes.some(({ type, id }) => item.type === type && item.id === id)),
    ...changes.filter((change): change is Item => change.json !== undefined),
  ];
  return {
    gateway,
    objects,
    find: (type: string, id: string) => objects.find((object) => object.type === type && object.id === id)?.body,
    /** Gives the refusals by id. */
    async write(...changes: Change[]) {
      const next = after(changes);
      const refused = await gateway.write(changes, (type) => next.filter((item) => item.type === type));
      if (!gateway.traits.atomic || refused.size === 0) held = after(changes.filter((change) => !refused.has(change)));
      return Object.fromEntries([...refused].map(([{ id }, refusal]) => [id, refusal]));
    },
  };
}
